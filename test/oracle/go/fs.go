package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing/fstest"
)

// A case starts with the names of a MapFS, or with none for the working directory. Each later call
// is an operation, a directory for Sub, and two arguments.
func init() {
	kinds["fs"] = func(calls []call) (results []string) {
		top := os.DirFS(".")
		if len(calls[0]) > 0 {
			files := fstest.MapFS{}
			for _, name := range calls[0] {
				files[name.(string)] = &fstest.MapFile{Data: []byte(name.(string))}
			}
			top = files
		}
		for _, c := range calls[1:] {
			value, err := fsCall(top, c.str(0), c.str(1), c.str(2), c.str(3))
			if err != nil {
				value = "error: " + err.Error()
			}
			results = append(results, value)
		}
		return results
	}
}

func fsCall(top fs.FS, name, dir, a, b string) (string, error) {
	fsys, err := fs.Sub(top, dir)
	if err != nil {
		return "", err
	}
	var seen []string
	switch name {
	case "validPath":
		return fmt.Sprint(fs.ValidPath(a)), nil
	case "readFile":
		data, err := fs.ReadFile(fsys, a)
		return string(data), err
	case "stat":
		info, err := fs.Stat(fsys, a)
		if err != nil {
			return "", err
		}
		return info.Name() + " " + info.Mode().String(), nil
	case "glob":
		seen, err = fs.Glob(fsys, a)
	case "readDir":
		var entries []fs.DirEntry
		entries, err = fs.ReadDir(fsys, a)
		for _, entry := range entries {
			seen = append(seen, entry.Name())
		}
	case "walkDir":
		err = fs.WalkDir(fsys, a, func(at string, _ fs.DirEntry, err error) error {
			seen = append(seen, fmt.Sprint(at, " ", err))
			if path.Base(at) == b {
				return fs.SkipDir
			}
			return nil
		})
	}
	return strings.Join(seen, ","), err
}
