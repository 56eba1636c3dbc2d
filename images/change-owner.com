! Give the master directory to [1,1]. With /WRITE for /DRAFT it changes the image itself.
SELECT images/demo.dsk /DRAFT
READ /FID=4
DEPOSIT 60 %X00010001
REWRITE /CHECKSUM
SHOW CHANGES
