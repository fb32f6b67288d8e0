package install

import (
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/suggest"
	"github.com/gce-pkg/gce/internal/text/units"
)

// checkLabels refuses an answer whose label no package and no stored answer has, as it would be stored and never used.
func (p *planner) checkLabels(chosen solution) error {
	if len(p.request.Variants) == 0 {
		return nil
	}
	var planned []*headerfile.Headerfile
	for _, choice := range chosen {
		planned = append(planned, choice.Candidate.header)
	}
	known := p.knownLabels(planned...)
	if unknown := p.unknownLabels(known); len(unknown) > 0 {
		return errUnknownLabel(unknown[0], known)
	}
	return nil
}

// checkLabelsBeforeAsking refuses a misspelt label in place of asking the question that it was meant
// to answer. Any other unknown label waits for checkLabels, since a package that is read later may have it.
func (p *planner) checkLabelsBeforeAsking(h *headerfile.Headerfile, question *headerfile.Question) error {
	if len(p.request.Variants) == 0 {
		return nil
	}
	known := p.knownLabels(h)
	for _, label := range p.unknownLabels(known) {
		if suggest.Nearest(label, known) == question.Label {
			return errUnknownLabel(label, known)
		}
	}
	return nil
}

// knownLabels returns the labels of the stored answers, of the installed packages,
// of the candidates that have been read, and of headers, in order.
func (p *planner) knownLabels(headers ...*headerfile.Headerfile) []string {
	labels := slices.Clone(p.storedLabels)
	for _, installed := range p.installed {
		labels = slices.AppendSeq(labels, maps.Keys(installed.Variant))
		if h, err := headerfile.Parse(installed.Headerfile); err == nil {
			headers = append(headers, h)
		}
	}
	candidates := slices.Collect(maps.Values(p.interned))
	candidates = slices.AppendSeq(candidates, maps.Values(p.exact))
	candidates = slices.AppendSeq(candidates, maps.Values(p.updates))
	for _, c := range candidates {
		if c != nil {
			headers = append(headers, c.header)
		}
	}

	for _, h := range headers {
		if h == nil { // a candidate that has not been read
			continue
		}
		for _, variant := range h.Variants {
			labels = slices.AppendSeq(labels, maps.Keys(variant.Labels))
		}
	}
	labels = slices.DeleteFunc(labels, func(label string) bool { return headerfile.MachineLabels()[label] != "" })
	slices.Sort(labels)
	return slices.Compact(labels)
}

// unknownLabels returns the labels of the request that must be among known, and are not.
func (p *planner) unknownLabels(known []string) []string {
	return slices.DeleteFunc(sortedKeys(p.request.Variants), func(label string) bool {
		return slices.Contains(known, label) || slices.Contains(p.request.OptionalLabels, label)
	})
}

func errUnknownLabel(label string, known []string) error {
	err := fault.Errorf("no package has the variant label %s", label).Kind(ErrBadRequest)
	if nearest := suggest.Nearest(label, known); nearest != "" {
		return err.WithHint("did you mean %s?", nearest)
	}
	if len(known) == 0 {
		return err.WithHint("leave it out: these packages have no variants to choose")
	}
	return err.WithHint("take %s", units.List(known, "or"))
}
