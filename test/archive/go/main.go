// Lists a tar as Go reads it, or writes a tar or a zip from entries in JSON.
package main

import (
	"archive/tar"
	"archive/zip"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"io"
	"os"
)

type entry struct {
	Name    []byte
	Content string
	Link    string
	Type    string
	Mode    int64
	Host    uint16
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func list() {
	reader := tar.NewReader(os.Stdin)
	for {
		header, err := reader.Next()
		if err == io.EOF {
			return
		}
		must(err)
		content, err := io.ReadAll(reader)
		must(err)
		must(json.NewEncoder(os.Stdout).Encode(map[string]any{
			"name": header.Name, "type": string(header.Typeflag), "mode": header.Mode,
			"uid": header.Uid, "time": header.ModTime.Unix(), "link": header.Linkname,
			"md5": fmt.Sprintf("%x", md5.Sum(content)),
		}))
	}
}

func writeTar(entries []entry) {
	writer := tar.NewWriter(os.Stdout)
	for _, e := range entries {
		must(writer.WriteHeader(&tar.Header{
			Name: string(e.Name), Linkname: e.Link, Typeflag: e.Type[0], Mode: e.Mode,
			Size: int64(len(e.Content)), Uid: 7, Gid: 8,
		}))
		_, err := io.WriteString(writer, e.Content)
		must(err)
	}
	must(writer.Close())
}

func writeZip(entries []entry) {
	writer := zip.NewWriter(os.Stdout)
	for _, e := range entries {
		file, err := writer.CreateHeader(&zip.FileHeader{
			Name: string(e.Name), NonUTF8: true, CreatorVersion: e.Host << 8, Method: zip.Deflate,
		})
		must(err)
		_, err = io.WriteString(file, e.Content)
		must(err)
	}
	must(writer.Close())
}

func main() {
	if os.Args[1] == "list" {
		list()
		return
	}
	var entries []entry
	must(json.NewDecoder(os.Stdin).Decode(&entries))
	if os.Args[1] == "tar" {
		writeTar(entries)
	} else {
		writeZip(entries)
	}
}
