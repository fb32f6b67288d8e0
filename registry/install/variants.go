package install

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry/install/internal/resolve"
)

func (p *planner) readVariants(context.Context) error {
	for label, value := range p.request.Variants {
		if own, answered := headerfile.MachineLabels()[label]; answered {
			return fault.Errorf("gce answers the label %s itself: here it is %s", label, own).Kind(ErrBadRequest)
		}
		if err := headerfile.CheckName(label); err != nil {
			return fault.Errorf("variant label: %w", err).Kind(ErrBadRequest)
		}
		p.answers[label] = value
	}
	maps.Copy(p.known, p.answers)
	return nil
}

// contradicted reports whether the user has chosen otherwise since a variant was recorded.
func (p *planner) contradicted(labels map[string]string) bool {
	for label, value := range labels {
		if answer, answered := p.known[label]; answered && answer != value {
			return true
		}
	}
	return false
}

// answeredLate reports whether an answer given during the search contradicts a
// package that the search had passed by then. The next plan knows it from the start.
func (p *planner) answeredLate(chosen solution) bool {
	for _, choice := range chosen {
		if choice.Option.asItIs && p.contradicted(choice.Option.record.Variant) {
			return true
		}
	}
	return false
}

// selectVariant asks until a variant is clear. Its labels then hold all the
// answers that led to it, so that a run comes to the same one.
func (p *planner) selectVariant(ctx context.Context, h *headerfile.Headerfile) (headerfile.Variant, error) {
	for {
		variant, err := h.Select(p.known)
		question, open := errors.AsType[*headerfile.Question](err)
		if err != nil && !open {
			p.recordRefusals(h, err)
			return variant, resolve.Unusable{Reason: err}
		} else if err == nil {
			variant.Labels = p.answersFor(h, variant)
			return variant, nil
		}
		answer, err := p.ui.Choose(ctx, question)
		if err != nil {
			return variant, err
		}
		if !slices.Contains(question.Choices, answer) {
			return variant, fault.Errorf("%q is no choice of %s: take %s", answer, question.Label, units.List(question.Choices, "or")).
				Kind(ErrBadRequest)
		}
		p.answers[question.Label], p.known[question.Label] = answer, answer
	}
}

// A refusal is a version's reason for not taking the request's answer to a label.
type refusal struct {
	label  string
	reason error
}

// recordRefusals keeps the request's answers that h asks for and does not offer.
func (p *planner) recordRefusals(h *headerfile.Headerfile, reason error) {
	for label, value := range p.request.Variants {
		asks := slices.ContainsFunc(h.Variants, func(v headerfile.Variant) bool { return v.Labels[label] != "" })
		offers := slices.ContainsFunc(h.Variants, func(v headerfile.Variant) bool { return v.Labels[label] == value })
		if key := headerfile.Key(h.Name); asks && !offers {
			p.refusals[key] = append(p.refusals[key], refusal{label, reason})
		}
	}
}

// checkAnswersTaken keeps a mistyped answer from leading the search back to a
// version that fits only because it is older than the question.
func (p *planner) checkAnswersTaken(chosen solution) error {
	for _, key := range slices.Sorted(maps.Keys(chosen)) {
		for _, r := range p.refusals[key] {
			if _, taken := chosen[key].Option.record.Variant[r.label]; !taken {
				return r.reason
			}
		}
	}
	return nil
}

func (p *planner) answersFor(h *headerfile.Headerfile, chosen headerfile.Variant) map[string]string {
	labels := map[string]string{}
	for _, v := range h.Variants {
		for label := range v.Labels {
			if answer, answered := p.known[label]; answered {
				labels[label] = answer
			}
		}
	}
	maps.Copy(labels, chosen.Labels)
	return labels
}

// noteIdleAnswers points out a --variant that nothing asks for, which is likely a slip.
func (p *planner) noteIdleAnswers(chosen solution) {
	idle := maps.Clone(p.request.Variants)
	for _, choice := range chosen {
		for label := range choice.Option.record.Variant {
			delete(idle, label)
		}
	}
	for _, label := range slices.Sorted(maps.Keys(idle)) {
		p.notes = append(p.notes, fmt.Sprintf("no package has the variant label %s; the answer is kept for later", label))
	}
}
