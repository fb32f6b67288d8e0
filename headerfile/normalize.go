package headerfile

import (
	"encoding/json"
	"fmt"
	"strings"
)

// normalize corrects what has only one possible meaning, so that the schema and every
// reader see the clean file. The author gets a warning for each.
func (d *document) normalize() {
	fields, _ := d.Root.(map[string]any)
	if number, ok := fields["version"].(json.Number); ok {
		fields["version"] = number.String()
		d.warn(path{"version"}, number.String()+" is a number, and is read as text", fmt.Sprintf("write %q", number))
	}
	for _, key := range []string{"name", "version", "repo", "man", "cmd", "cmd1"} {
		if text, ok := fields[key].(string); ok {
			fields[key] = d.readAs(path{key}, text, strings.TrimSpace(text))
		}
	}
	if text, ok := fields["mode"].(string); ok && d.format > 1 {
		clean := Mode(strings.ToLower(strings.TrimSpace(text)))
		if clean == ModeCallback || clean == ModeCommand {
			fields["mode"] = d.readAs(path{"mode"}, text, string(clean))
		}
	}
	if d.format > 1 {
		forPackageAndVariants(d.Root, d.normalizeSetup)
		forPackageAndVariants(d.Root, d.normalizeDownloads)
	}
	platforms, _ := fields["supportedPlatforms"].([]any)
	for i, item := range platforms {
		text, _ := item.(string)
		clean := strings.ToLower(strings.TrimSpace(text))
		if isPlatform(clean) {
			platforms[i] = d.readAs(path{"supportedPlatforms", i}, text, clean)
		}
	}
}

func (d *document) normalizeSetup(at path, fields map[string]any) {
	text, _ := fields["setup"].(string)
	clean := strings.ToLower(strings.TrimSpace(text))
	if _, isTool := toolFolders[SetupTool(clean)]; isTool {
		fields["setup"] = d.readAs(at.child("setup"), text, clean)
	}
}

func (d *document) normalizeDownloads(at path, fields map[string]any) {
	downloads, _ := fields["downloads"].([]any)
	for i, item := range downloads {
		download, _ := item.(map[string]any)
		for _, key := range []string{"url", "sha256"} {
			// The warning quotes the text, so it must not be one that may hold a password.
			if text, ok := download[key].(string); ok && !strings.Contains(text, "@") {
				download[key] = d.readAs(at.child("downloads").child(i).child(key), text, strings.TrimSpace(text))
			}
		}
	}
}

// forPackageAndVariants visits the fields of a document's root, and then those of each variant. They may be nil.
func forPackageAndVariants(root any, visit func(at path, fields map[string]any)) {
	fields, _ := root.(map[string]any)
	visit(nil, fields)
	variants, _ := fields["variants"].([]any)
	for i, variant := range variants {
		variantFields, _ := variant.(map[string]any)
		visit(path{"variants", i}, variantFields)
	}
}

// readAs returns clean, and warns if the author typed something else.
func (d *document) readAs(at path, typed, clean string) string {
	if typed != clean && clean != "" {
		d.untrimmed[at.String()] = typed
		d.warn(at, fmt.Sprintf("%.200q is read as %.200q", typed, clean), fmt.Sprintf("write %.200q", clean))
	}
	return clean
}
