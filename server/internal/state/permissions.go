package state

import "context"

// pollChoices catches up with the user's choices of permissions, which change no package's record.
func (t *Table) pollChoices(ctx context.Context) error {
	choices, err := t.sources.Inventory.AllChoices(ctx)
	if err != nil {
		return err
	}
	before := t.poll.choices
	t.poll.choices = choices
	for _, p := range t.poll.packages {
		if !before[p.key].Equal(choices[p.key]) {
			t.inspect(p)
		}
	}
	return nil
}
