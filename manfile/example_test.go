package manfile_test

import (
	"fmt"

	"github.com/gce-pkg/gce/manfile"
)

func ExampleParse() {
	fmt.Print(manfile.Parse([]byte("Caf\xe9 menu\r\n\x1b[2JSoup")))
	// Output:
	// Café menu
	// \x1b[2JSoup
}
