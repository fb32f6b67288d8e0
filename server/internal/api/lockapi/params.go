package lockapi

import (
	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

// maxText bounds the parameters that events repeat.
const maxText = 255

// packageVersion is the version that a call or an event is about.
type packageVersion struct {
	Type    string `json:"type"`
	ID      string `json:"id"`
	Version string `json:"version"`
}

func (v packageVersion) check() error {
	if err := v.checkPackage(); err != nil {
		return err
	}
	return checkText("version", v.Version)
}

func (v packageVersion) checkPackage() error {
	if err := headerfile.CheckName(v.ID); err != nil {
		return jsonrpc.Invalid("id: %w", err)
	}
	return checkText("type", v.Type)
}

func checkText(name, value string) error {
	if value == "" || len(value) > maxText {
		return jsonrpc.Invalid("%s: must have from 1 to %d bytes", name, maxText)
	}
	return nil
}

func checkOptionalText(name, value string) error {
	if value == "" {
		return nil
	}
	return checkText(name, value)
}

// handle names a lock or a job.
type handle struct {
	Handle string `json:"handle"`
}
