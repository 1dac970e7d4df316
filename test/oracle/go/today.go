package main

// Where Go 1.19, which Debian ships, differs from today's Go. With a newer Go these change nothing.

import (
	"errors"
	"os"
	"path/filepath"
	"sort"
	"strings"
	"syscall"
)

// Chtimes leaves a zero time unchanged.
func chtimes(name string, atime, mtime *int64) error {
	const omit = 1<<30 - 2
	times := []syscall.Timespec{{Nsec: omit}, {Nsec: omit}}
	for i, t := range []*int64{atime, mtime} {
		if t != nil {
			times[i] = syscall.NsecToTimespec(*t)
		}
	}
	if err := syscall.UtimesNano(name, times); err != nil {
		return &os.PathError{Op: "chtimes", Path: name, Err: err}
	}
	return nil
}

// ReadDir opens with O_DIRECTORY, so on a file it fails in open.
func readDir(name string) ([]os.DirEntry, error) {
	f, err := os.OpenFile(name, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	entries, err := f.ReadDir(-1)
	sort.Slice(entries, func(i, j int) bool { return entries[i].Name() < entries[j].Name() })
	return entries, err
}

// RemoveAll opens an entry that it could not unlink, where it used to stat it.
func removeAll(name string) error {
	err := os.RemoveAll(name)
	var pathErr *os.PathError
	if errors.As(err, &pathErr) && pathErr.Op == "fstatat" {
		pathErr.Op = "openfdat"
	}
	return err
}

// Stat after Close is ErrClosed. osfile says the same of reading a closed directory.
func errorText(err error) string {
	text := strings.Replace(err.Error(), "copy_file_range: use of closed file", "file already closed", 1)
	return strings.Replace(text, "use of closed file", "file already closed", 1)
}

// Rel cleans its result, where it used to give "../." for the base "a" and the target ".".
func rel(base, target string) (string, error) {
	path, err := filepath.Rel(base, target)
	return filepath.Clean(path), err
}
