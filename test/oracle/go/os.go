package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"syscall"
)

func init() { kinds["os"] = runSequence }

var sequences int
var digits = regexp.MustCompile(`\d+`)

// runSequence makes the calls in a new folder, whose parent is read-only, and lists what is left.
func runSequence(calls []call) (results []string) {
	start, err := os.Getwd()
	must(err)
	sequences++
	parent := strconv.Itoa(sequences)
	must(os.MkdirAll(parent+"/work", 0o755))
	must(os.Chmod(parent, 0o555))
	must(os.Chdir(parent + "/work"))
	handles := map[int]*os.File{}
	for _, c := range calls {
		value, err := runCall(c, handles)
		if err != nil {
			value = "error: " + errorText(err)
		}
		results = append(results, fmt.Sprint(value))
	}
	for _, f := range handles {
		f.Close()
	}
	must(os.Chdir(start))
	return append(results, snapshot(parent+"/work", ".")...)
}

func snapshot(root, name string) (lines []string) {
	path := root + "/" + name
	info, err := os.Lstat(path)
	must(err)
	line := name + " " + describe(info)
	if info.Mode()&os.ModeSymlink != 0 {
		target, err := os.Readlink(path)
		must(err)
		return []string{line + " " + target}
	}
	must(os.Chmod(path, 0o700))
	if !info.IsDir() {
		data, err := os.ReadFile(path)
		must(err)
		return []string{fmt.Sprintf("%s %x", line, data)}
	}
	entries, err := os.ReadDir(path)
	must(err)
	lines = []string{line}
	for _, entry := range entries {
		lines = append(lines, snapshot(root, name+"/"+entry.Name())...)
	}
	return lines
}

func describe(info os.FileInfo) string {
	text := info.Name() + " " + info.Mode().String()
	if !info.IsDir() {
		text += fmt.Sprintf(" size=%d links=%d", info.Size(), info.Sys().(*syscall.Stat_t).Nlink)
	}
	// Only a time that a call has set is the same in both folders.
	if info.ModTime().Year() < 2010 {
		text += fmt.Sprint(" mtime=", info.ModTime().UnixNano())
	}
	return text
}

func described(info os.FileInfo, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	return describe(info), nil
}

func listed(entries []os.DirEntry, err error) (any, error) {
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name()+":"+entry.Type().String())
	}
	sort.Strings(names)
	return strings.Join(names, " "), err
}

func (c call) mode(i int) os.FileMode { return os.FileMode(uint32(c.num(i))) }

func (c call) time(i int) *int64 {
	if c[i] == nil {
		return nil
	}
	t, err := strconv.ParseInt(c.str(i), 10, 64)
	must(err)
	return &t
}

// id reads "self" as the caller's own user or group.
func (c call) id(i int, self int) int {
	if c[i] == "self" {
		return self
	}
	return c.num(i)
}

func runCall(c call, handles map[int]*os.File) (any, error) {
	keep := func(f *os.File, err error) (any, error) {
		if err == nil {
			handles[c.num(1)].Close()
			handles[c.num(1)] = f
		}
		return "ok", err
	}
	switch c.str(0) {
	case "open":
		return keep(os.Open(c.str(2)))
	case "create":
		return keep(os.Create(c.str(2)))
	case "openFile":
		return keep(os.OpenFile(c.str(2), c.flags(3), c.mode(4)))
	case "readFile":
		data, err := os.ReadFile(c.str(1))
		return fmt.Sprintf("%x", data), err
	case "writeFile":
		return "ok", os.WriteFile(c.str(1), []byte(c.str(2)), c.mode(3))
	case "readDir":
		return listed(readDir(c.str(1)))
	case "stat":
		return described(os.Stat(c.str(1)))
	case "lstat":
		return described(os.Lstat(c.str(1)))
	case "sameFile":
		a, err := os.Stat(c.str(1))
		if err != nil {
			return nil, err
		}
		b, err := os.Lstat(c.str(2))
		return err == nil && os.SameFile(a, b), err
	case "mkdir":
		return "ok", os.Mkdir(c.str(1), c.mode(2))
	case "mkdirAll":
		return "ok", os.MkdirAll(c.str(1), c.mode(2))
	case "remove":
		return "ok", os.Remove(c.str(1))
	case "removeAll":
		return "ok", removeAll(c.str(1))
	case "rename":
		return "ok", os.Rename(c.str(1), c.str(2))
	case "link":
		return "ok", os.Link(c.str(1), c.str(2))
	case "symlink":
		return "ok", os.Symlink(c.str(1), c.str(2))
	case "readlink":
		return os.Readlink(c.str(1))
	case "chmod":
		return "ok", os.Chmod(c.str(1), c.mode(2))
	case "chown":
		return "ok", os.Chown(c.str(1), c.id(2, os.Getuid()), c.id(3, os.Getgid()))
	case "lchown":
		return "ok", os.Lchown(c.str(1), c.id(2, os.Getuid()), c.id(3, os.Getgid()))
	case "chtimes":
		return "ok", chtimes(c.str(1), c.time(2), c.time(3))
	case "truncate":
		return "ok", os.Truncate(c.str(1), int64(c.num(2)))
	case "createTemp", "mkdirTemp":
		return digits.ReplaceAllString(temporary(c), "N"), nil
	case "expand":
		return os.Expand(c.str(1), func(name string) string { return "<" + name + ">" }), nil
	case "modeString":
		return c.mode(1).String(), nil
	}
	if f := handles[c.num(1)]; f != nil {
		return runOnFile(c, f, handles)
	}
	return "no handle", nil
}

func (c call) flags(i int) (flags int) {
	named := map[string]int{
		"O_RDONLY": os.O_RDONLY, "O_WRONLY": os.O_WRONLY, "O_RDWR": os.O_RDWR, "O_APPEND": os.O_APPEND,
		"O_CREATE": os.O_CREATE, "O_EXCL": os.O_EXCL, "O_SYNC": os.O_SYNC, "O_TRUNC": os.O_TRUNC,
		"O_NOFOLLOW": syscall.O_NOFOLLOW, "O_DIRECTORY": syscall.O_DIRECTORY,
	}
	for _, name := range strings.Split(c.str(i), "|") {
		flags |= named[name]
	}
	return flags
}

// temporary makes a temporary file or directory, describes it and removes it.
func temporary(c call) string {
	var name string
	var err error
	if c.str(0) == "mkdirTemp" {
		name, err = os.MkdirTemp(c.str(1), c.str(2))
	} else {
		var f *os.File
		if f, err = os.CreateTemp(c.str(1), c.str(2)); err == nil {
			name = f.Name()
			f.Close()
		}
	}
	if err != nil {
		return "error: " + err.Error()
	}
	info, err := os.Lstat(name)
	must(err)
	must(os.Remove(name))
	return name + " " + info.Mode().String()
}

func runOnFile(c call, f *os.File, handles map[int]*os.File) (any, error) {
	// Any offset but 0 in a directory is the filesystem's own affair.
	if info, err := f.Stat(); err == nil && info.IsDir() {
		if offset, err := f.Seek(0, io.SeekStart); c.str(0) == "f.seek" {
			return offset, err
		}
	}
	switch c.str(0) {
	case "f.read":
		buffer := make([]byte, c.num(2))
		n, err := f.Read(buffer)
		if err == io.EOF {
			return "end", nil
		}
		return fmt.Sprintf("%x", buffer[:n]), err
	case "f.readAt":
		buffer := make([]byte, c.num(2))
		n, err := f.ReadAt(buffer, int64(c.num(3)))
		if err == io.EOF {
			err = nil
		}
		return fmt.Sprintf("%x", buffer[:n]), err
	case "f.write":
		return f.Write([]byte(c.str(2)))
	case "f.writeString":
		return f.WriteString(c.str(2))
	case "f.writeAt":
		return f.WriteAt([]byte(c.str(2)), int64(c.num(3)))
	case "f.seek":
		return f.Seek(int64(c.num(2)), c.num(3))
	case "f.truncate":
		return "ok", f.Truncate(int64(c.num(2)))
	case "f.sync":
		return "ok", f.Sync()
	case "f.stat":
		return described(f.Stat())
	case "f.chmod":
		return "ok", f.Chmod(c.mode(2))
	case "f.chown":
		return "ok", f.Chown(c.id(2, os.Getuid()), c.id(3, os.Getgid()))
	case "f.readDir":
		return listed(f.ReadDir(-1))
	case "f.readdirnames":
		var counts []string
		for {
			names, err := f.Readdirnames(c.num(2))
			if err == io.EOF {
				return strings.Join(counts, " "), nil
			} else if err != nil {
				return nil, err
			}
			counts = append(counts, strconv.Itoa(len(names)))
		}
	case "f.readFrom":
		if handles[c.num(2)] == nil {
			return "no handle", nil
		}
		return f.ReadFrom(io.LimitReader(handles[c.num(2)], int64(c.num(3))))
	case "f.name":
		return f.Name(), nil
	case "f.close":
		return "ok", f.Close()
	}
	panic(c.str(0))
}
