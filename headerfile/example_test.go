package headerfile_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/gce-pkg/gce/headerfile"
)

func ExampleLoad() {
	h, dir, err := headerfile.Load("../examples/diskhogs")
	if err != nil {
		log.Fatal(err)
	}
	variant, err := h.Select(nil)
	if err != nil {
		log.Fatal(err)
	}
	command, err := variant.Command(dir)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(h.Name, h.Version, command.Interpreter)
	// Output: diskhogs 1.0.0 [sh]
}

func ExampleParse() {
	_, err := headerfile.Parse([]byte(`{"name": "hello",}`))
	if problems, ok := errors.AsType[headerfile.Problems](err); ok {
		for _, problem := range problems {
			fmt.Println(problem)
			fmt.Println("hint:", problem.Hint)
		}
	}
	// Output:
	// Headerfile.json:1:18: trailing comma before }
	// hint: remove the comma after the last item
}
