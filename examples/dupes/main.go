// Dupes lists the files under a folder that have the same content.
package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
)

func main() {
	flag.Usage = func() { fmt.Fprintln(os.Stderr, "Usage: dupes [FOLDER]") }
	flag.Parse()
	if flag.NArg() > 1 {
		flag.Usage()
		os.Exit(2)
	}
	folder := "."
	if flag.Arg(0) != "" {
		folder = flag.Arg(0)
	}

	groups, err := findEqualFiles(folder)
	if err != nil {
		fmt.Fprintln(os.Stderr, "dupes:", err)
		os.Exit(1)
	}
	for i, group := range groups {
		if i > 0 {
			fmt.Println()
		}
		fmt.Println(strings.Join(group, "\n"))
	}
}
