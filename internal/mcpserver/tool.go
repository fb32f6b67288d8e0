package mcpserver

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/registry/install"
)

const (
	// maxNameLength leaves room, within the 64 that models take, for the prefix that a client adds.
	maxNameLength = 48
	nameSeparator = "__"
	// hashSeparator is in no plain name, so a package cannot be named as another one's tool.
	hashSeparator = "___"
	hashBytes     = 8
)

// tool is one command of a package, as a client sees it.
type tool struct {
	definition *mcp.Tool
	pkg        string
	command    string
	takesInput bool // its arguments are its input, rather than a commandLine
}

func newTool(d manager.Description, command manager.Command) tool {
	takesInput := command.Input != nil
	schema := json.RawMessage(commandLineSchema)
	if takesInput {
		schema = command.Input
	}
	title := d.Name
	if command.Name != d.Name {
		title += " " + command.Name
	}
	definition := &mcp.Tool{
		Name:        toolName(d.Name, command.Name),
		Title:       title,
		Description: toolDescription(d, command),
		InputSchema: schema,
		Annotations: hints(d.Permissions),
	}
	return tool{definition: definition, pkg: d.Name, command: command.Name, takesInput: takesInput}
}

func toolDescription(d manager.Description, command manager.Command) string {
	if command.Desc == "" {
		return d.Desc
	}
	return command.Desc
}

// toolName is PACKAGE for the command that is named as its package, and PACKAGE__COMMAND for another.
// One that clients would refuse, or that could be read in two ways, is tidied and ends in a hash.
// It depends on no other package, so installing one never renames a tool that a user has approved.
func toolName(pkg, command string) string {
	name := pkg
	if command != pkg {
		name += nameSeparator + command
	}
	if isPlain(pkg) && isPlain(command) && len(name) <= maxNameLength {
		return name
	}
	hash := sha256.Sum256([]byte(pkg + "/" + command))
	suffix := hashSeparator + hex.EncodeToString(hash[:hashBytes])
	name = strings.Map(nameCharacter, name)
	return name[:min(len(name), maxNameLength-len(suffix))] + suffix
}

func isPlain(word string) bool {
	blursSeparator := strings.Contains(word, nameSeparator) || strings.Trim(word, "_") != word
	return !blursSeparator && strings.Map(nameCharacter, word) == word
}

// nameCharacter replaces a character that some client refuses in a tool's name.
func nameCharacter(r rune) rune {
	if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_' {
		return r
	}
	return '-'
}

// hints promise only what the system enforces. With the network, a package can change things elsewhere.
func hints(p install.Permissions) *mcp.ToolAnnotations {
	isHeld := p.Confined && p.Enforced
	reachesOut := !isHeld || p.Effective.Network || p.Effective.Sockets
	canChange := reachesOut || len(p.Effective.Write) > 0
	return &mcp.ToolAnnotations{ReadOnlyHint: !canChange, DestructiveHint: &canChange, OpenWorldHint: &reachesOut}
}
