package indextest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

// Wheel adds a pure Python wheel with these files. Each of scripts is a console script, as "NAME = MODULE:FUNCTION".
func (x *Index) Wheel(name, version string, files map[string]string, scripts ...string) {
	x.t.Helper()
	stem := strings.ReplaceAll(name, "-", "_") + "-" + version
	info := stem + ".dist-info/"
	files = withDefaults(files, map[string]string{
		info + "METADATA":         fmt.Sprintf("Metadata-Version: 2.1\nName: %s\nVersion: %s\n", name, version),
		info + "WHEEL":            "Wheel-Version: 1.0\nGenerator: indextest\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
		info + "entry_points.txt": "[console_scripts]\n" + strings.Join(scripts, "\n") + "\n",
		info + "RECORD":           "",
	})
	files[info+"RECORD"] = strings.Join(slices.Sorted(maps.Keys(files)), ",,\n") + ",,\n"
	x.addWheel(name, stem+"-py3-none-any.whl", x.zip("", files))
}

// Setuptools adds setuptools and wheel, which pip fetches to build a project. They are Debian's.
func (x *Index) Setuptools() {
	x.t.Helper()
	for _, name := range []string{"setuptools", "wheel"} {
		found, err := filepath.Glob("/usr/share/python-wheels/" + name + "-*.whl")
		require.NoError(x.t, err)
		if len(found) == 0 {
			gcetest.Missing(x.t, "Debian's python3-"+name+"-whl is not installed")
		}
		content, err := os.ReadFile(found[0])
		require.NoError(x.t, err)
		x.addWheel(name, filepath.Base(found[0]), content)
	}
}

func (x *Index) addWheel(name, file string, content []byte) {
	x.extend("/wheels/"+file, content)
	project := strings.ToLower(strings.NewReplacer("_", "-", ".", "-").Replace(name))
	x.extend("/simple/"+project+"/", fmt.Appendf(nil, "<!DOCTYPE html><a href=\"/wheels/%s\">%[1]s</a>\n", file))
}
