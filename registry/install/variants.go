package install

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

// readVariants adds the answers that come with the request to the stored ones.
func (p *planner) readVariants() error {
	p.storedLabels = sortedKeys(p.answers)
	for label, value := range p.request.Variants {
		if machineValue, isMachineLabel := headerfile.MachineLabels()[label]; isMachineLabel {
			return fault.Errorf("gce sets the label %s itself: here it is %s", label, machineValue).Kind(ErrBadRequest)
		}
		if err := headerfile.CheckName(label); err != nil {
			return fault.Errorf("variant label: %w", err).Kind(ErrBadRequest)
		}
		p.newAnswers[label] = value
	}
	maps.Copy(p.answers, p.newAnswers)
	return nil
}

// contradictsAnswers reports whether the user has chosen otherwise since a variant was recorded.
func (p *planner) contradictsAnswers(labels map[string]string) bool {
	for label, value := range labels {
		if answer, answered := p.answers[label]; answered && answer != value {
			return true
		}
	}
	return false
}

// hasOutdatedVariant reports whether an answer given while resolving contradicts a package
// that had been kept unchanged by then. The next plan knows the answer from the start.
func (p *planner) hasOutdatedVariant(chosen solution) bool {
	for _, choice := range chosen {
		if choice.Candidate.unchanged && p.contradictsAnswers(choice.Candidate.record.Variant) {
			return true
		}
	}
	return false
}

// selectVariant asks the user until the answers select one variant. Its labels then
// hold all the answers that led to it, so that a run selects the same one.
func (p *planner) selectVariant(ctx context.Context, h *headerfile.Headerfile) (headerfile.Variant, error) {
	for {
		variant, err := h.Select(p.answers)
		if err == nil {
			variant.Labels = p.labelsToRecord(h, variant)
			return variant, nil
		}
		question, isQuestion := errors.AsType[*headerfile.Question](err)
		if !isQuestion {
			p.recordRejectedAnswers(h, err)
			return headerfile.Variant{}, resolve.Unusable{Reason: err}
		}
		if err := p.checkLabelsBeforeAsking(h, question); err != nil {
			return headerfile.Variant{}, err
		}
		if err := p.ask(ctx, question); err != nil {
			return headerfile.Variant{}, err
		}
	}
}

// ask puts a question to the user, and keeps the answer.
func (p *planner) ask(ctx context.Context, question *headerfile.Question) error {
	answer, err := p.ui.Choose(ctx, question)
	if err != nil {
		return err
	}
	if !slices.Contains(question.Choices, answer) {
		choices := units.List(question.Choices, "or")
		return fault.Errorf("%q is not a choice for %s: use %s", answer, question.Label, choices).Kind(ErrBadRequest)
	}
	p.newAnswers[question.Label] = answer
	p.answers[question.Label] = answer
	return nil
}

// labelsToRecord returns the selected variant's labels, and the answers to all other labels that h uses.
func (p *planner) labelsToRecord(h *headerfile.Headerfile, selected headerfile.Variant) map[string]string {
	labels := map[string]string{}
	for _, v := range h.Variants {
		for label := range v.Labels {
			if answer, answered := p.answers[label]; answered {
				labels[label] = answer
			}
		}
	}
	maps.Copy(labels, selected.Labels)
	return labels
}

// A rejectedAnswer is an answer of the request for which some version has no variant.
type rejectedAnswer struct {
	label  string
	reason error
}

// recordRejectedAnswers keeps the request's answers whose label h uses, and whose value it does not offer.
func (p *planner) recordRejectedAnswers(h *headerfile.Headerfile, reason error) {
	key := headerfile.Key(h.Name)
	for label, value := range p.request.Variants {
		usesLabel := slices.ContainsFunc(h.Variants, func(v headerfile.Variant) bool { return v.Labels[label] != "" })
		offersValue := slices.ContainsFunc(h.Variants, func(v headerfile.Variant) bool { return v.Labels[label] == value })
		if usesLabel && !offersValue {
			p.rejectedAnswers[key] = append(p.rejectedAnswers[key], rejectedAnswer{label: label, reason: reason})
		}
	}
}

// checkAnswersUsed keeps a mistyped answer from leading the resolver back to a
// version that fits only because it is older than the question.
func (p *planner) checkAnswersUsed(chosen solution) error {
	for _, key := range sortedKeys(chosen) {
		labels := chosen[key].Candidate.record.Variant
		for _, rejected := range p.rejectedAnswers[key] {
			if _, used := labels[rejected.label]; !used {
				return rejected.reason
			}
		}
	}
	return nil
}

// noteUnusedAnswers points out an answer that no package uses, such as one of a lock file whose package was skipped.
func (p *planner) noteUnusedAnswers(chosen solution) {
	unused := maps.Clone(p.request.Variants)
	for _, choice := range chosen {
		for label := range choice.Candidate.record.Variant {
			delete(unused, label)
		}
	}
	for _, label := range sortedKeys(unused) {
		p.note("no package has the variant label %s; your choice is saved for later", label)
	}
}
