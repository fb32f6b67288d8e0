// Package imageref reads the names of container images.
package imageref

import (
	"regexp"
	"slices"
	"sync"

	"github.com/gce-pkg/gce/internal/fault"
)

// The longest parts that Docker takes.
const (
	maxName = 255
	maxTag  = 128
)

var grammar = sync.OnceValue(func() *regexp.Regexp {
	const (
		label  = `[a-zA-Z0-9](?:[a-zA-Z0-9-]*[a-zA-Z0-9])?`
		host   = `(?:` + label + `(?:\.` + label + `)*|\[[a-fA-F0-9:]+\])(?::[0-9]+)?`
		part   = `[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*`
		name   = `(?:` + host + `/)?` + part + `(?:/` + part + `)*`
		tag    = `\w[\w.-]*`
		digest = `sha256:[a-f0-9]{64}|sha384:[a-f0-9]{96}|sha512:[a-f0-9]{128}`
	)
	return regexp.MustCompile(`^(` + name + `)(?::(` + tag + `))?(?:@(` + digest + `))?$`)
})

// Ref names an image. Its text never starts with "-", so no command takes it for a flag.
type Ref struct{ name, tag, digest string }

// Parse reads [HOST[:PORT]/]NAME[:TAG][@DIGEST]. With neither of the last two, the tag is "latest".
func Parse(text string) (Ref, error) {
	parts := grammar().FindStringSubmatch(text)
	if parts == nil {
		return Ref{}, invalidName(text)
	}
	ref := Ref{name: parts[1], tag: parts[2], digest: parts[3]}
	if ref.tooLong() {
		return Ref{}, invalidName(text)
	}
	if ref.tag == "" && ref.digest == "" {
		ref.tag = "latest"
	}
	return ref, nil
}

func invalidName(text string) error {
	return fault.Errorf("%.80q is not the name of an image", text).
		WithHint(`write it as "example.com/acme/app:1.0", with the name in lower case`)
}

func (r Ref) tooLong() bool { return len(r.name) > maxName || len(r.tag) > maxTag }

func (r Ref) String() string {
	text := r.name
	if r.tag != "" {
		text += ":" + r.tag
	}
	if r.digest != "" {
		text += "@" + r.digest
	}
	return text
}

// Candidates returns the images that may serve on a compute device, best first.
// A digest pins one image, so it has no alternatives.
func (r Ref) Candidates(device string) []Ref {
	if r.digest != "" {
		return []Ref{r}
	}
	all := []Ref{
		{name: r.name + "-" + device, tag: r.tag},
		{name: r.name, tag: r.tag + "-" + device},
		r,
	}
	return slices.DeleteFunc(all, Ref.tooLong)
}
