! Copy a file from a disk that has lost its home blocks and index file header.
SELECT images/no-index.dsk /NOMAP
SEARCH /HEADER=LEDGER.DAT /FULL
DUMP /FILE /BLOCK=28
COPY 28 /OUTPUT=LEDGER.DAT
