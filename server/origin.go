package server

import "github.com/gce-pkg/gce/server/internal/access"

// CheckOrigin says what is wrong with an entry of Options.AllowOrigins, if anything.
func CheckOrigin(text string) error {
	_, err := access.ParseOrigin(text)
	return err
}

func parseOrigins(texts []string) (origins access.Origins, err error) {
	for _, text := range texts {
		origin, err := access.ParseOrigin(text)
		if err != nil {
			return origins, err
		}
		origins.Allowed = append(origins.Allowed, origin)
	}
	return origins, nil
}
