/* ext4 writes faster into space that it has allocated in one piece. Others may lose by it: btrfs
   then stops compressing the file. */
#ifndef DNAZIP_DISK_H
#define DNAZIP_DISK_H

#include <fcntl.h>
#include <unistd.h>

#ifdef FALLOC_FL_KEEP_SIZE
#include <sys/vfs.h>

#define EXT4_MAGIC 0xEF53

static inline void allocate_on_ext4(int descriptor, size_t size) {
    struct statfs system;
    if (!fstatfs(descriptor, &system) && system.f_type == EXT4_MAGIC)
        fallocate(descriptor, FALLOC_FL_KEEP_SIZE, lseek(descriptor, 0, SEEK_CUR), size);
}
#else
#define allocate_on_ext4(descriptor, size) ((void)0)
#endif

#endif
