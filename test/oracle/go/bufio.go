package main

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
)

func init() {
	kinds["reader"] = runReader
	kinds["writer"] = runWriter
	kinds["scanner"] = runScanner
}

func (c call) bytes(i int) []byte {
	data, err := hex.DecodeString(c.str(i))
	must(err)
	return data
}

// A trickle gives at most step bytes a read, and then its end, which may be a failure.
type trickle struct {
	data []byte
	step int
	end  error
}

func (t *trickle) Read(p []byte) (int, error) {
	if len(t.data) == 0 {
		return 0, t.end
	}
	if len(p) > t.step {
		p = p[:t.step]
	}
	n := copy(p, t.data)
	t.data = t.data[n:]
	return n, nil
}

func (c call) trickle() *trickle {
	t := &trickle{c.bytes(0), c.num(1), io.EOF}
	if c[2] == true {
		t.end = errors.New("broken")
	}
	return t
}

// spell gives a result as osfile does: data wins over the end, which is "end" by itself.
func spell(value any, isEmpty bool, err error) string {
	if err == io.EOF && isEmpty {
		return "end"
	} else if err != nil && err != io.EOF {
		return "error: " + err.Error()
	} else if data, ok := value.([]byte); ok {
		return hex.EncodeToString(data)
	}
	return fmt.Sprint(value)
}

func runReader(calls []call) (results []string) {
	r := bufio.NewReaderSize(calls[0].trickle(), calls[0].num(3))
	for _, c := range calls[1:] {
		results = append(results, fmt.Sprint(readerCall(r, c), " ", r.Buffered()))
	}
	return results
}

func readerCall(r *bufio.Reader, c call) string {
	switch c.str(0) {
	case "peek":
		data, err := r.Peek(c.num(1))
		return spell(data, false, err)
	case "discard":
		n, err := r.Discard(c.num(1))
		return spell(n, false, err)
	case "read":
		buffer := make([]byte, c.num(1))
		n, err := r.Read(buffer)
		return spell(buffer[:n], true, err)
	case "readFull":
		buffer := make([]byte, c.num(1))
		n, err := io.ReadFull(r, buffer)
		return spell(buffer[:n], true, err)
	case "readByte":
		b, err := r.ReadByte()
		return spell(b, true, err)
	case "unreadByte":
		return spell("ok", false, r.UnreadByte())
	case "readRune":
		char, size, err := r.ReadRune()
		return spell(fmt.Sprint(char, size), true, err)
	case "unreadRune":
		return spell("ok", false, r.UnreadRune())
	case "readSlice":
		data, err := r.ReadSlice(byte(c.num(1)))
		return spell(data, len(data) == 0, err)
	case "readLine":
		line, isPrefix, err := r.ReadLine()
		return spell(fmt.Sprintf("%x %v", line, isPrefix), true, err)
	case "readBytes":
		data, err := r.ReadBytes(byte(c.num(1)))
		return spell(data, len(data) == 0, err)
	case "readString":
		text, err := r.ReadString(byte(c.num(1)))
		return spell([]byte(text), text == "", err)
	case "reset":
		r.Reset(c[1:].trickle())
		return "ok"
	}
	panic(c.str(0))
}

// A smallDisk records each write, and fails once it has taken its room.
type smallDisk struct {
	room   int
	writes []string
}

func (d *smallDisk) Write(p []byte) (n int, err error) {
	if len(p) > d.room {
		p, err = p[:d.room], errors.New("full")
	}
	d.room -= len(p)
	d.writes = append(d.writes, hex.EncodeToString(p))
	return len(p), err
}

func (d *smallDisk) WriteString(s string) (int, error) { return d.Write([]byte(s)) }

func runWriter(calls []call) (results []string) {
	disk := &smallDisk{room: calls[0].num(0)}
	w := bufio.NewWriterSize(disk, calls[0].num(1))
	for _, c := range calls[1:] {
		var value any = "ok"
		var err error
		switch c.str(0) {
		case "write":
			value, err = w.Write(c.bytes(1))
		case "writeString":
			value, err = w.WriteString(string(c.bytes(1)))
		case "writeByte":
			err = w.WriteByte(byte(c.num(1)))
		case "writeRune":
			value, err = w.WriteRune(rune(c.num(1)))
		case "flush":
			err = w.Flush()
		case "reset":
			w.Reset(disk)
		}
		results = append(results, fmt.Sprint(spell(value, false, err), " ", w.Available()))
	}
	return append(results, disk.writes...)
}

// commas ends at a token that starts with "a", and fails at one that starts with a tab.
func commas(data []byte, atEOF bool) (int, []byte, error) {
	i := bytes.IndexByte(data, ',')
	if i < 0 && atEOF {
		return 0, append([]byte{}, data...), bufio.ErrFinalToken
	} else if i < 0 {
		return 0, nil, nil
	} else if data[0] == 'a' {
		return 0, data[:i], bufio.ErrFinalToken
	} else if data[0] == '\t' {
		return 0, nil, errors.New("tab")
	}
	return i + 1, data[:i], nil
}

func runScanner(calls []call) (results []string) {
	c := calls[0]
	s := bufio.NewScanner(c.trickle())
	s.Split(map[string]bufio.SplitFunc{
		"scanLines": bufio.ScanLines, "scanWords": bufio.ScanWords, "scanRunes": bufio.ScanRunes,
		"scanBytes": bufio.ScanBytes, "commas": commas,
	}[c.str(3)])
	if c[4] != nil {
		s.Buffer(make([]byte, c.num(4)), c.num(5))
	}
	for s.Scan() {
		results = append(results, hex.EncodeToString(s.Bytes()))
	}
	return append(results, spell("ok", false, s.Err()))
}
