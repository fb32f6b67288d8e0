package launchstore

import (
	"maps"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/internal/launch"
)

// Offers are the launch records of a home, by the Key of each package. Only their names and links count here.
type Offers map[string]launch.Record

// Holders say which package each link belongs to, by the Key of its command.
type Holders map[string]launch.Holder

// Key is the same for two names that are one file on some system.
func Key(name string) string { return strings.ToLower(name) }

// ReadOffers returns what the packages offer now.
func ReadOffers(h home.Dir) Offers {
	offers := Offers{}
	for _, path := range filesIn(h.LaunchRecords()) {
		if record, ok := launch.ReadRecord(h, path); ok {
			offers[Key(record.Name)] = record
		}
	}
	return offers
}

// ReadHolders returns who holds each command now.
func ReadHolders(h home.Dir) Holders {
	holders := Holders{}
	for _, path := range filesIn(h.LinkRecords()) {
		if holder, ok := launch.ReadHolder(path); ok {
			holders[Key(holder.Command)] = holder
		}
	}
	return holders
}

// Assign gives each command that is offered to one package: to its holder for as
// long as that offers it, and otherwise to the first by name.
func (current Holders) Assign(offers Offers) Holders {
	next := Holders{}
	for _, name := range slices.Sorted(maps.Keys(offers)) {
		for _, command := range offers[name].Links {
			key := Key(command)
			_, isTaken := next[key]
			isHolder := Key(current[key].Package) == name
			if isHolder || !isTaken {
				next[key] = launch.Holder{Command: command, Package: offers[name].Name}
			}
		}
	}
	return next
}
