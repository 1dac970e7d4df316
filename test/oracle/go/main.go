// The oracle answers cases with Go's own library: one JSON case a line on standard input, one JSON
// list of results a line on standard output. Its argument names the kind of case.
package main

import (
	"encoding/json"
	"io"
	"os"
)

// A call is an operation's name followed by its arguments.
type call []any

func (c call) str(i int) string { return c[i].(string) }
func (c call) num(i int) int    { return int(c[i].(float64)) }

var kinds = map[string]func([]call) []string{}

func main() {
	answer := kinds[os.Args[1]]
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var calls []call
		if err := in.Decode(&calls); err == io.EOF {
			return
		} else if err != nil {
			panic(err)
		}
		must(out.Encode(answer(calls)))
	}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
