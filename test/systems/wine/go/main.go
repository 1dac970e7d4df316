// Answers calls of filepath: its argument is a file with a JSON list of calls, and it prints the results.
package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

var simple = map[string]func(string) string{
	"clean": filepath.Clean, "dir": filepath.Dir, "base": filepath.Base, "ext": filepath.Ext,
	"volumeName": filepath.VolumeName, "toSlash": filepath.ToSlash, "fromSlash": filepath.FromSlash,
}

func answer(name, a, b string) (any, error) {
	switch name {
	case "join":
		return filepath.Join(a, b), nil
	case "split":
		dir, file := filepath.Split(a)
		return dir + "," + file, nil
	case "splitList":
		return strings.Join(filepath.SplitList(a), ","), nil
	case "isAbs":
		return filepath.IsAbs(a), nil
	case "isLocal":
		return filepath.IsLocal(a), nil
	case "localize":
		return filepath.Localize(a)
	case "abs":
		return filepath.Abs(a)
	case "rel":
		// Later releases of Go clean the result.
		path, err := filepath.Rel(a, b)
		return filepath.Clean(path), err
	case "match":
		return filepath.Match(a, b)
	case "glob":
		paths, err := filepath.Glob(a)
		return strings.Join(paths, ","), err
	case "walkDir":
		var seen []string
		err := filepath.WalkDir(a, func(path string, _ fs.DirEntry, err error) error {
			seen = append(seen, path)
			return err
		})
		return strings.Join(seen, ","), err
	}
	return simple[name](a), nil
}

func main() {
	var calls [][3]string
	text, err := os.ReadFile(os.Args[1])
	if err == nil {
		err = json.Unmarshal(text, &calls)
	}
	if err != nil {
		panic(err)
	}
	results := make([]string, len(calls))
	for i, call := range calls {
		value, err := answer(call[0], call[1], call[2])
		if err != nil {
			value = "error"
		}
		results[i] = fmt.Sprint(value)
	}
	if err := json.NewEncoder(os.Stdout).Encode(results); err != nil {
		panic(err)
	}
}
