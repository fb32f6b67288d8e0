package server

import "github.com/gce-pkg/gce/server/internal/access"

// CheckOrigin says what is wrong with an entry of Options.AllowOrigins, if anything.
func CheckOrigin(text string) error {
	_, err := access.ParseOrigin(text)
	return err
}

func parseOrigins(texts []string) (access.Origins, error) {
	var origins access.Origins
	for _, text := range texts {
		origin, err := access.ParseOrigin(text)
		if err != nil {
			return access.Origins{}, err
		}
		origins.Allowed = append(origins.Allowed, origin)
	}
	return origins, nil
}
