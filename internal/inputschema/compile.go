package inputschema

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
)

// maxParts bounds the schemas within a schema, and also those that apply to one value once references are followed.
const maxParts = 10_000

// compiler turns one schema into nodes.
type compiler struct {
	nodes        map[uintptr]*node // by the address of the decoded object, so that each is compiled once
	references   []reference
	patterns     map[string]*pattern
	patternsSize int

	warnings []string
	err      error
}

// reference is a $ref, which is followed after the schema around it is compiled.
type reference struct {
	keywords
	from   *node
	target string
}

func newCompiler() *compiler {
	return &compiler{nodes: map[uintptr]*node{}, patterns: map[string]*pattern{}}
}

func (c *compiler) compileRoot(schema json.RawMessage) (*node, error) {
	decoder := json.NewDecoder(bytes.NewReader(schema))
	decoder.UseNumber()
	var document map[string]any
	if err := decoder.Decode(&document); err != nil || document["type"] != typeObject {
		return nil, fault.Errorf(`must have "type": "object"`).
			WithHint(`write a JSON Schema such as {"type": "object", "properties": {"text": {"type": "string"}}}`)
	}
	root := c.compile(document, nil)
	// Following a reference may find more of them.
	for i := 0; i < len(c.references) && c.err == nil; i++ {
		c.references[i].follow(document)
	}
	c.checkReferences()
	if c.err != nil {
		return nil, fault.Errorf("%w", c.err).WithHint("see Input in `gce man headerfile`")
	}
	root.setTypes(typeObject) // also beside a reference
	return root, nil
}

func (c *compiler) compile(schema any, at *place) *node {
	values, isObject := schema.(map[string]any)
	k := keywords{compiler: c, values: values, at: at}
	allowsAll, isBoolean := schema.(bool)
	if !isObject && !isBoolean {
		k.fail("", "must be a schema: an object, true or false")
	}
	if len(c.nodes) > maxParts {
		k.fail("", "is over the limit of %d parts in a schema", maxParts)
	}
	if c.err != nil || isBoolean && !allowsAll {
		return &node{allowsNothing: true}
	}

	address := reflect.ValueOf(values).Pointer() // 0 for true, which is the same as {}
	if known := c.nodes[address]; known != nil {
		return known
	}
	n := &node{length: anyCount, itemCount: anyCount, fieldCount: anyCount}
	c.nodes[address] = n
	k.node(n)
	return n
}

func (k keywords) refer(from *node, target string) {
	k.references = append(k.references, reference{keywords: k, from: from, target: target})
}

// follow looks in the document alone. $id and $schema are never read, so nothing can lead elsewhere.
func (r reference) follow(document map[string]any) {
	pointer, err := url.PathUnescape(r.target)
	steps := strings.Split(pointer, "/")
	if err != nil || steps[0] != "#" {
		r.fail("$ref", `must point into this schema, as "#/definitions/name" does, and %q does not`, shorten(r.target))
		return
	}
	var target any = document
	var at *place
	for _, step := range steps[1:] {
		key := strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~")
		target = childOf(target, key)
		at = at.child(key)
	}
	if target == nil {
		r.fail("$ref", "points to %q, which does not exist", shorten(r.target))
		return
	}
	r.from.allOf = []*node{r.compile(target, at)}
}

func childOf(parent any, key string) any {
	if object, isObject := parent.(map[string]any); isObject {
		return object[key]
	}
	list, _ := parent.([]any)
	index, err := strconv.Atoi(key)
	if err != nil || index < 0 || index >= len(list) {
		return nil
	}
	return list[index]
}

// checkReferences refuses a cycle that never enters a field or an item, and references that multiply each other.
func (c *compiler) checkReferences() {
	weights := map[*node]int{}
	for _, r := range c.references {
		if weigh(r.from, weights) > maxParts {
			r.fail("$ref", "forms a cycle, or to more than %d schemas for one value", maxParts)
			return
		}
	}
}

// weigh counts the nodes that apply to the same value as n, each as often as it is reached, up to just over maxParts.
func weigh(n *node, weights map[*node]int) int {
	if weight, isKnown := weights[n]; isKnown || n == nil {
		return weight
	}
	const tooMany = maxParts + 1
	weights[n] = tooMany // for a way that leads back here
	weight := 1
	single := []*node{n.not, n.condition, n.then, n.otherwise}
	for _, part := range slices.Concat(n.allOf, n.anyOf, n.oneOf, single, slices.Collect(maps.Values(n.dependentSchemas))) {
		weight = min(weight+weigh(part, weights), tooMany)
	}
	weights[n] = weight
	return weight
}
