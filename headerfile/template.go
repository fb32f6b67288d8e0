package headerfile

// CheckFilledIn returns an error if a template value, such as "<your_name>", is
// left in the Headerfile. Parse only warns of these. The error is a Problems.
func (h *Headerfile) CheckFilledIn() error {
	var left Problems
	for _, p := range h.Problems {
		if p.Hint == templateHint {
			p.Warning = false
			left = append(left, p)
		}
	}
	if len(left) == 0 {
		return nil
	}
	return left
}
