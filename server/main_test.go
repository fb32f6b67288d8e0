package server_test

import (
	"log"
	"os"
	"testing"

	"github.com/gce-pkg/gce/internal/testsupport/gcetest"
)

func TestMain(m *testing.M) {
	home := os.Getenv(embeddedHomeVariable)
	if home == "" {
		gcetest.Overlap(m)
		return
	}
	if err := embed(home); err != nil {
		log.Fatal(err)
	}
}
