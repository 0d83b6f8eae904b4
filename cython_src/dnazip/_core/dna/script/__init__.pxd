"""The edit script: LZ77 copies with their substitutions and indels, coded by static rANS.

Its pages decode alone and without any bases, which gives random access. The way in is
`script_writer.write_script`, `script_reader.ScriptPages`, and `excerpt.gather` for a region.
"""
