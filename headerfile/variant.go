package headerfile

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// Variant is one way to run a package, chosen by its labels.
type Variant struct {
	Labels       map[string]string `json:"variant"`
	Cmd          string            `json:"cmd"`
	Cmd1         string            `json:"cmd1"`
	Args         []string          `json:"args"`
	Dependencies map[string]string `json:"dependencies"`
	// Commands are by name. Select completes each, and gives a package that declares none one with its own name.
	Commands map[string]CommandSpec `json:"commands"`
	// Downloads and Setup replace the package's, also when they are empty lists. From Select, no set-up is nil.
	Downloads []Download `json:"downloads,omitempty"`
	Setup     *Setup     `json:"setup,omitempty"`
}

// Question is the error of Select when the choice depends on an unanswered label.
type Question struct {
	Package      string
	Label        string
	Choices      []string
	Descriptions map[string]string // by choice; some may have none
}

func (q *Question) Error() string {
	return fmt.Sprintf("%s needs a choice of %s: %s", q.Package, q.Label, units.List(q.Choices, "or"))
}

// Hint returns the next step.
func (q *Question) Hint() string {
	return fmt.Sprintf("choose with --variant %s=%s when you add, install or update it", q.Label, q.Choices[0])
}

// MachineLabels returns the labels that gce answers itself.
func MachineLabels() map[string]string {
	return map[string]string{"platform": Platform(), "arch": runtime.GOARCH}
}

// Select returns the first variant whose labels all match the answers and this
// machine, with the Headerfile's own fields filled in where it sets none.
// The error is a *Question if another answer is needed to tell.
func (h *Headerfile) Select(answers map[string]string) (Variant, error) {
	if len(h.Variants) == 0 {
		return h.withDefaults(Variant{}), nil
	}
	known := map[string]string{}
	maps.Copy(known, answers)
	maps.Copy(known, MachineLabels())
	candidates := slices.DeleteFunc(slices.Clone(h.Variants), func(v Variant) bool { return v.contradicts(known) })
	if len(candidates) == 0 {
		return Variant{}, h.errNoVariant(known)
	}
	for _, label := range slices.Sorted(maps.Keys(candidates[0].Labels)) {
		if _, answered := known[label]; !answered {
			return Variant{}, h.question(label, candidates)
		}
	}
	return h.withDefaults(candidates[0]), nil
}

func (v Variant) contradicts(known map[string]string) bool {
	for label, value := range v.Labels {
		if answer, answered := known[label]; answered && answer != value {
			return true
		}
	}
	return false
}

func (h *Headerfile) question(label string, candidates []Variant) *Question {
	q := &Question{Package: h.Name, Label: label, Descriptions: map[string]string{}}
	for _, v := range candidates {
		choice, has := v.Labels[label]
		if !has {
			choice = "default" // any other answer leads to the variant without this label
		}
		if slices.Contains(q.Choices, choice) {
			continue
		}
		q.Choices = append(q.Choices, choice)
		if description := h.VariantDescriptions[label][choice]; description != "" {
			q.Descriptions[choice] = description
		}
	}
	return q
}

func (h *Headerfile) errNoVariant(known map[string]string) error {
	relevant := map[string]string{}
	var offered []string
	for _, v := range h.Variants {
		offered = append(offered, FormatLabels(v.Labels))
		for label := range v.Labels {
			if answer, answered := known[label]; answered {
				relevant[label] = answer
			}
		}
	}
	return fault.Errorf("%s %s has no variant for %s", h.Name, h.Version, FormatLabels(relevant)).
		Kind(ErrUnsupported).WithHint("it offers %s", strings.Join(offered, "; "))
}

// withDefaults fills in what v leaves out from the Headerfile's own fields, and merges their dependencies.
func (h *Headerfile) withDefaults(v Variant) Variant {
	v = h.withCommands(v)
	dependencies := map[string]string{}
	for _, source := range []map[string]string{h.Dependencies, v.Dependencies} {
		for name, versions := range source {
			dependencies[Key(name)] = versions
		}
	}
	v.Dependencies = dependencies
	return v
}

// withCommands fills in what v leaves out of how the package is prepared and started.
func (h *Headerfile) withCommands(v Variant) Variant {
	if v.Cmd == "" {
		v.Cmd = h.Cmd
	}
	if v.Cmd1 == "" {
		v.Cmd1 = h.Cmd1
	}
	if v.Args == nil {
		v.Args = h.Args
	}
	if v.Downloads == nil {
		v.Downloads = h.Downloads
	}
	v.Setup = cmp.Or(v.Setup, h.Setup).orNil()
	v.Commands = h.completeCommands(v)
	return v
}

// FormatLabels writes labels as "label=value, label=value", in order.
func FormatLabels(labels map[string]string) string {
	var pairs []string
	for _, label := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, label+"="+labels[label])
	}
	return strings.Join(pairs, ", ")
}
