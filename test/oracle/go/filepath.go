package main

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
)

func init() {
	kinds["filepath"] = func(calls []call) (results []string) {
		for _, c := range calls {
			value, err := filepathCall(c.str(0), string(c.bytes(1)), string(c.bytes(2)))
			if err != nil {
				value = "error: " + err.Error()
			}
			results = append(results, fmt.Sprintf("%x", fmt.Sprint(value)))
		}
		return results
	}
}

func filepathCall(name, a, b string) (any, error) {
	// A walk's visitor answers SkipDir at the name b.
	var seen []string
	visit := func(path, about string, err error) error {
		seen = append(seen, fmt.Sprint(path, " ", about, " ", err))
		if filepath.Base(path) == b {
			return filepath.SkipDir
		}
		return nil
	}
	switch name {
	case "clean":
		return filepath.Clean(a), nil
	case "join":
		return filepath.Join(a, b), nil
	case "split":
		dir, file := filepath.Split(a)
		return dir + "," + file, nil
	case "dir":
		return filepath.Dir(a), nil
	case "base":
		return filepath.Base(a), nil
	case "ext":
		return filepath.Ext(a), nil
	case "isAbs":
		return filepath.IsAbs(a), nil
	case "abs":
		return filepath.Abs(a)
	case "rel":
		return rel(a, b)
	case "match":
		return filepath.Match(a, b)
	case "evalSymlinks":
		return filepath.EvalSymlinks(a)
	case "glob":
		paths, err := filepath.Glob(a)
		return strings.Join(paths, ","), err
	case "walkDir":
		err := filepath.WalkDir(a, func(path string, d fs.DirEntry, err error) error {
			if d == nil {
				return visit(path, "", err)
			}
			return visit(path, d.Name()+d.Type().String(), err)
		})
		return strings.Join(seen, "\n"), err
	case "walk":
		err := filepath.Walk(a, func(path string, info fs.FileInfo, err error) error {
			if info == nil {
				return visit(path, "", err)
			}
			return visit(path, info.Name()+info.Mode().String(), err)
		})
		return strings.Join(seen, "\n"), err
	}
	panic(name)
}
