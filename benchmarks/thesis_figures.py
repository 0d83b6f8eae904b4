"""The figures printed in Lonardi, "Off-line Data Compression by Textual Substitution" (1998)."""


def _rows(text: str) -> dict[str, list[str]]:
    return {name: cells for name, *cells in map(str.split, text.strip().splitlines())}


# Table 4.8. For each queue: bytes and minutes for paper2, then for mito.
QUEUE = _rows("""
    1    30773 19.70 16326 7.06
    2    30780 10.36 16367 4.06
    5    30785  5.06 16405 2.24
    10   30787  3.21 16446 1.66
    20   30826  2.39 16476 1.36
    50   30904  1.97 16632 1.28
    100  30923  1.86 16702 1.37
    1000 30923  1.98 16702 1.47
""")

# Table 4.9. Likewise for each max_length.
MAX_LENGTH = _rows("""
    10   30986  2.58 17044  0.29
    50   30664  2.62 16491  1.32
    100  30636  2.68 16470  1.38
    none 30636 19.39 16470 10.34
""")

# Table 4.10. For each tree, min_length and min_occ: bytes for paper2 and mito.
TREES = _rows("""
    augmented/2/2   30798 16445
    augmented/2/4   30661 16487
    augmented/4/2   30798 16445
    augmented/4/4   30660 16487
    augmented/10/10 29913 16659
    standard/2/2    30837 16521
    standard/2/4    30680 16462
    standard/4/2    30833 16521
    standard/4/4    30680 16462
    standard/10/10  29996 16826
""")

# Table 4.11. As Table 4.8, for each scheme.
SCHEMES = _rows("""
    offline1 30848 3.21 16426 1.66
    offline2 33757 3.01 17741 2.24
    offline3 30219 2.38 16086 2.38
""")

# Tables 4.12 and 4.13. Size, PACK, COMPRESS, GZIP, BZIP, BZIP2 and the three schemes.
CALGARY = _rows("""
    bib    111261  72868  46528  35063  27097  27467  36145  39226  34442
    book1  768771 438487 332056 313376 230247 232598 305185 323007 298735
    book2  610856 368423 250759 206687 155944 157443 203249 216494 204703
    geo    102400  72836  77777  68493  57358  56921  68229  69983  68726
    news   377109 246516 182121 144840 118112 118600 141257 150462 143246
    obj1    21504  16330  14048  10323  10409  10787  10845  11271  11088
    obj2   246814 194378 128659  81631  76017  76441  88179  93915  87574
    paper1  53161  33457  25077  18577  16360  16558  19994  21607  19289
    paper2  82199  47731  36161  29753  24826  25041  30848  33757  30219
    pic    513216 106737  62215  56442  49422  49759  52036  55427  50885
    progc   39611  26030  19143  13275  12379  12544  14758  15527  14127
    progl   71646  43093  27148  16273  15387  15579  18508  18919  16153
    progp   49379  30328  19209  11246  10533  10710  12890  13282  11160
    trans   93695  65343  38240  18985  17561  17899  21170  21170  19662
""")

# Table 4.14. Likewise.
YEAST = _rows("""
    chr01  230195  63144  62935  66264  61674  62373  57098  58631  56915
    chr02  813137 222597 219845 236837 218463 221032 201617 203456 201180
    chr03  315344  86281  86009  91827  84809  85705  77916  78983  77764
    chr04 1522191 416516 409957 440056 407799 411250 371230 374413 370796
    chr05  574860 157415 155944 167749 154580 155731 142364 143775 141919
    chr06  270148  74077  73873  78925  72838  73651  67451  68151  67391
    chr07 1090936 298680 294417 317282 293079 296245 270051 272972 269265
    chr08  562638 154110 152265 163135 151240 152992 139588 140924 139271
    chr09  439885 120669 118965 127805 118182 119553 109507 110871 109303
    chr10  745443 204152 201783 216148 200325 202223 184709 186471 184287
    chr11  666448 182377 180100 194119 179306 180901 165780 166752 165478
    chr12 1078171 295441 291754 305653 288112 290800 260172 261346 259898
    chr13  924430 253176 249099 267127 248450 250735 228233 231474 227610
    chr14  784328 215020 212219 228757 210988 212816 195291 196719 194947
    chr15 1091282 298762 294921 317971 293838 297279 270626 273366 269921
    chr16  948061 286579 264113 278651 254947 257590 234099 237365 233150
    mito    78521  18149  17890  19369  17962  18094  16426  17741  16086
""")

# Table 4.15, apart from the columns of Table 4.14.
CHROMOSOME_3 = {"CDNA": 76471, "BIOCOMPRESS2": 75682, "AED": 75407}

# Tables 4.2, 4.4 and 4.6: the coder of each array of schemes 1, 2 and 3.
CALGARY_CODERS = _rows("""
    bib    Z R+H Z R+H N A   N H Z   A Z Z H Z   A Z   Z
    book1  A R+H Z R+A A A   A H Z   A Z Z Z Z   Z Z   Z
    book2  Z R+H Z R+H H H   H H Z   A Z Z H Z   Z Z   Z
    geo    Z R+A Z R+A N A   Z Z Z   A Z Z Z Z   Z Z R+A
    news   Z R+H Z R+H A A   H A Z   A Z Z Z Z   Z Z   Z
    obj1   Z   Z Z   Z N A   A H Z   Z Z Z Z Z   Z Z   Z
    obj2   Z R+H Z R+H A A   Z H Z   Z Z Z Z Z   Z Z   Z
    paper1 Z   Z Z R+H N A   N H Z   A A Z H Z   Z Z   Z
    paper2 Z   Z Z R+H N A   N H Z   A A A H Z   A Z   Z
    pic    Z   A Z   A A A R+H Z Z R+Z Z Z Z Z R+Z Z   Z
    progc  Z   Z Z R+H N A   N H Z   A Z Z H Z   Z Z   Z
    progl  Z   Z Z   H N A   N H Z   A Z Z Z Z   Z Z   Z
    progp  Z   Z Z   H N A   A H Z   A Z Z Z Z R+Z Z   Z
    trans  Z   Z Z   H N A   Z H Z   A Z Z Z Z   Z Z R+H
""")

# Tables 4.3, 4.5 and 4.7: the coder of each array of schemes 1, 2 and 3.
YEAST_CODERS = _rows("""
    chr01 A A H   H A A A A A   Z A A H A R+Z H H
    chr02 A Z A   H A H A A A R+Z A A H A R+Z A H
    chr03 A Z H   Z A A A A A   Z A A H A R+Z H H
    chr04 A Z A R+H A A A A A   Z A A H A R+Z A Z
    chr05 A Z A   H A A A A A R+Z A A H A R+Z A H
    chr06 A H A   A A A A A A   Z A A H A R+Z H A
    chr07 A Z A R+H A A A A A   Z A A H A R+Z A H
    chr08 A Z H   H A A A A A R+Z A A H A R+Z H H
    chr09 A A A   A A A A A A   Z A A H A R+Z H A
    chr10 A Z A   H A A A A A R+Z A A H A R+Z A H
    chr11 A A H   A A A A A A R+Z A A H A R+Z H H
    chr12 A Z A R+H A A A A A R+Z A A H A R+Z A Z
    chr13 A Z A R+H A A A A A   Z N A H A R+Z A H
    chr14 A A H R+A A Z A A A R+Z A A H A R+Z H H
    chr15 A Z A   H A A A A A   Z N A H A R+Z A H
    chr16 A Z A R+H A A A A A   Z A A H A R+Z A H
""")
