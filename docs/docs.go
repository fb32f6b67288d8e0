// Package docs holds gce's manual, so that `gce man` shows the pages in this folder.
package docs

import "embed"

// Pages is the manual, as Markdown files that each start with a "# Title" line.
//
//go:embed *.md
var Pages embed.FS

// OpenAPI holds the descriptions of gce's HTTP routes, in the folder "openapi".
//
//go:embed openapi/*.json
var OpenAPI embed.FS
