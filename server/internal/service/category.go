package service

import (
	"errors"
	"slices"

	"github.com/gce-pkg/gce/server/internal/web"
)

// Category returns what a route with these refusals of its own would call err,
// or "" if err is of no known kind. It is for a websocket, which has no status to send.
func Category(own web.Refusals, err error) string {
	for _, refusal := range slices.Concat(own, refusals) {
		if errors.Is(err, refusal.Kind) {
			return refusal.Category
		}
	}
	return ""
}
