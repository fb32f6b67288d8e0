package operation

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// errDeclined is the kind of error for an answer with "ack": false.
var errDeclined = errors.New("declined")

// linesOfEvidence is how much of a log's end is searched for the cause of a failure.
const linesOfEvidence = 20

// signsOfDenial are the words, in lower case, in which programs report what confinement has refused them.
var signsOfDenial = []string{
	"denied", "not permitted", "eacces", "eperm",
	"name resolution", "could not resolve", "no such host", "eai_again", "enotfound",
}

// confinedHints tell the user of a failed run that it was confined, and how to grant more. They are "" if it was not.
type confinedHints struct {
	suspected string // for a failure that confinement may well have caused
	unlikely  string // for one that points elsewhere; a withheld variable, for one, leaves no sign
}

func (p *Prepared) confinedHints() confinedHints {
	name := p.Package.Name
	unlikely := name + " ran confined, which may be unrelated; "
	switch {
	case p.engine.options.Caller != nil:
		hint := name + " ran confined, with no more rights than " + p.engine.options.Caller.Name +
			"; if it was denied something, `gce pkg permissions NAME` shows and widens those of each"
		return confinedHints{suspected: hint, unlikely: hint}
	case !p.confined:
		return confinedHints{}
	case p.request.FromFolder:
		return confinedHints{
			suspected: name + ` ran confined; if it was denied something, add that to "permissions" in its Headerfile`,
			unlikely:  unlikely + `"permissions" in its Headerfile grants more`,
		}
	default:
		command := "`gce pkg permissions " + name + "`"
		return confinedHints{
			suspected: name + " ran confined; if it was denied something, grant that with " + command +
				" and --read PATH, --write PATH, --env NAME or --network",
			unlikely: unlikely + command + " shows its rights, and can grant more",
		}
	}
}

// confinedHint chooses the hint for a failure. A program that crashes rarely says that it was denied something,
// so confinement is suspected. After an answer or a timeout, it is suspected only if there is a sign of it.
func (o *Operation) confinedHint(failure error) string {
	hasOtherCause := errors.Is(failure, errDeclined) || errors.Is(failure, ErrBadResponse) || errors.Is(failure, ErrTimeout)
	if o.isConfined && hasOtherCause && !showsDenial(failure.Error()+"\n"+o.log.Tail(linesOfEvidence)) {
		return o.confinedHints.unlikely
	}
	return o.confinedHints.suspected
}

func showsDenial(text string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc(signsOfDenial, func(sign string) bool { return strings.Contains(text, sign) })
}

// modeHint is for a program that has failed and names its port alone, as one does that takes it for a user's argument.
func (o *Operation) modeHint() string {
	port := strconv.Itoa(o.port)
	isPort := func(word string) bool { return strings.Trim(word, "\"'`‘’:,.") == port }
	if !slices.ContainsFunc(strings.Fields(o.log.Tail(linesOfEvidence)), isPort) {
		return ""
	}
	return port + ` is the port that gce gives a plugin; ` +
		`an ordinary program needs "mode": "command" in a Headerfile of format 2`
}

// addHint returns err with a hint after any that it has.
func addHint(err error, hint string) error {
	// Confinement makes no file look missing, so it does not explain one that is.
	if hint == "" || errors.Is(err, errMissing) {
		return err
	}
	return fault.Errorf("%w", err).WithHint("%s", strings.TrimPrefix(fault.Hint(err)+"; "+hint, "; "))
}
