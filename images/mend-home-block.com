! Mend the home block from its copy at LBN 2. With /WRITE for /DRAFT it changes the image itself.
SELECT images/no-home.dsk /DRAFT
READ 2
DEPOSIT 0 1
DEPOSIT/WORD 16 2
CHECKSUM /HOME /DEPOSIT
DUMP /HOME
WRITE 1
ANALYZE/DISK_STRUCTURE
