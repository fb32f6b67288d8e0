module example.com/dupes

go 1.21
