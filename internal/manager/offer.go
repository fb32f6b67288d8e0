package manager

import (
	"maps"
	"slices"

	"github.com/gce-pkg/gce/headerfile"
)

// Offer is what installing a package would bring. While its variant is still to be chosen, that is what any of them would.
type Offer struct {
	Commands  []Command             `json:"commands"` // by name
	Downloads []headerfile.Download `json:"downloads"`
	Setups    []headerfile.Setup    `json:"setups"`
}

// OfferOf returns what a Headerfile offers to this machine.
func OfferOf(h *headerfile.Headerfile) Offer {
	variants := h.CompleteVariants()
	if only, err := h.Select(nil); err == nil {
		variants = []headerfile.Variant{only}
	}
	offer := Offer{Commands: []Command{}, Downloads: []headerfile.Download{}, Setups: []headerfile.Setup{}}
	commands := map[string]headerfile.CommandSpec{}
	for _, variant := range variants {
		maps.Copy(commands, variant.Commands)
		offer.addDownloads(variant.Downloads)
		offer.addSetup(variant.Setup)
	}
	for _, name := range slices.Sorted(maps.Keys(commands)) {
		offer.Commands = append(offer.Commands, Command{Name: name, Desc: commands[name].Desc})
	}
	return offer
}

func (o *Offer) addDownloads(downloads []headerfile.Download) {
	for _, download := range downloads {
		if !slices.ContainsFunc(o.Downloads, func(listed headerfile.Download) bool { return listed.URL == download.URL }) {
			o.Downloads = append(o.Downloads, download)
		}
	}
}

func (o *Offer) addSetup(setup *headerfile.Setup) {
	if setup == nil {
		return
	}
	if !slices.ContainsFunc(o.Setups, func(listed headerfile.Setup) bool { return listed.String() == setup.String() }) {
		o.Setups = append(o.Setups, *setup)
	}
}
