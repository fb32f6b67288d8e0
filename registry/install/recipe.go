package install

import (
	"encoding/json"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
)

// A recipe is what a variant adds to the files of its commit.
type recipe struct {
	Downloads []headerfile.Download `json:"downloads,omitempty"`
	Setup     *headerfile.Setup     `json:"setup,omitempty"`
}

// recipeOf returns the recipe of a record's variant. A record that cannot be read has
// none: its files are checked against it when they are fetched, and that says what is wrong.
func recipeOf(p registry.Package) recipe {
	h, err := headerfile.Parse(p.Headerfile)
	if err != nil {
		return recipe{}
	}
	variant, err := h.Select(p.Variant)
	if err != nil {
		return recipe{}
	}
	return recipe{Downloads: variant.Downloads, Setup: variant.Setup}
}

// key is the same for two recipes that make the same files of a commit.
func (r recipe) key() string {
	text, _ := json.Marshal(r) // it holds only strings
	return string(text)
}
