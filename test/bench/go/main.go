// The benchmarks' peer in Go: "lines FILE" or "walk DIR".
package main

import (
	"bufio"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

var last string

func main() {
	var err error
	if os.Args[1] == "lines" {
		err = lines(os.Args[2])
	} else {
		err = walk(os.Args[2])
	}
	if err != nil {
		panic(err)
	}
}

// lines keeps each line's text, so that the compiler cannot leave it unmade.
func lines(name string) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	scanner, count := bufio.NewScanner(file), 0
	for scanner.Scan() {
		last = scanner.Text()
		count++
	}
	fmt.Println(count, last)
	return scanner.Err()
}

func walk(dir string) error {
	out := bufio.NewWriterSize(os.Stdout, 65536)
	defer out.Flush()
	return filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		out.WriteString(path)
		out.WriteByte('\n')
		return err
	})
}
