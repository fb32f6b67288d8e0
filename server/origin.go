package server

import "github.com/gce-pkg/gce/server/internal/access"

// CheckOrigin says what is wrong with an entry of Options.AllowOrigins, if anything.
func CheckOrigin(text string) error {
	_, err := access.ParseOrigin(text)
	return err
}
