module archives

go 1.19
