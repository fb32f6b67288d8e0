package inputschema

import (
	"encoding/json"
	"maps"
	"slices"
)

// node is a compiled schema, or part of one. A nil node allows everything.
type node struct {
	allowsNothing bool
	types         []string
	typesInWords  []string
	choices       []choices // from enum and const

	// These apply to the same value as the node. A $ref is an allOf of one.
	allOf, anyOf, oneOf             []*node
	not, condition, then, otherwise *node
	dependentSchemas                map[string]*node

	bounds *bounds

	length  countRange
	pattern *pattern
	format  string

	itemCount   countRange
	firstItems  []*node
	otherItems  *node
	contains    *node
	uniqueItems bool

	fieldCount      countRange
	properties      map[string]*node
	patternFields   []patternField
	otherFields     *node
	propertyNames   *node
	required        []string
	dependentFields map[string][]string
	watchedFields   map[string]bool // those whose presence matters
}

type patternField struct {
	pattern *pattern
	schema  *node
}

// choices are the values that a schema allows.
type choices struct {
	allowed map[fingerprint]bool
	inWords []string // the first few
}

func newChoices(values []any) choices {
	c := choices{allowed: map[fingerprint]bool{}}
	for _, choice := range values {
		encoded, _ := json.Marshal(choice) // it came from a decoder
		c.allowed[value(encoded).fingerprint()] = true
		if len(c.inWords) <= maxWanted {
			c.inWords = append(c.inWords, shorten(string(encoded)))
		}
	}
	return c
}

// node compiles the keywords into n.
func (k keywords) node(n *node) {
	k.schemasByName("definitions")
	k.schemasByName("$defs")
	if target, isGiven := keyword[string](k, "$ref", "text"); isGiven {
		k.refer(n, target)
		return // draft 7 ignores the keywords beside a reference
	}
	n.setTypes(k.types()...)
	k.readChoices(n)
	n.allOf = k.schemaList("allOf")
	n.anyOf = k.schemaList("anyOf")
	n.oneOf = k.schemaList("oneOf")
	n.not = k.schema("not")
	n.condition = k.schema("if")
	n.then = k.schema("then")
	n.otherwise = k.schema("else")

	n.bounds = k.bounds()
	n.length = k.countRange("minLength", "maxLength")
	n.format, _ = keyword[string](k, "format", "text")
	if source, isGiven := keyword[string](k, "pattern", "text"); isGiven {
		n.pattern = k.pattern("pattern", source)
	}
	k.readList(n)
	k.readObject(n)
}

func (k keywords) types() []string {
	var types []string
	if single, isSingle := k.values["type"].(string); isSingle {
		types = []string{single}
	} else {
		types = k.names("type")
	}
	for _, name := range types {
		if typeInWords(name) == "" {
			k.fail("type", "has the unknown type %q", shorten(name))
			return nil
		}
	}
	return types
}

func (n *node) setTypes(types ...string) {
	n.types = nil
	n.typesInWords = nil
	for _, name := range types {
		if !slices.Contains(n.types, name) {
			n.types = append(n.types, name)
			n.typesInWords = append(n.typesInWords, typeInWords(name))
		}
	}
}

func (k keywords) readChoices(n *node) {
	if only, isGiven := k.values["const"]; isGiven {
		n.choices = append(n.choices, newChoices([]any{only}))
	}
	values, isGiven := keyword[[]any](k, "enum", "a list")
	if len(values) > 0 {
		n.choices = append(n.choices, newChoices(values))
	} else if isGiven {
		n.allowsNothing = true
	}
}

func (k keywords) readList(n *node) {
	n.itemCount = k.countRange("minItems", "maxItems")
	n.contains = k.schema("contains")
	n.uniqueItems, _ = keyword[bool](k, "uniqueItems", "true or false")
	if _, isTuple := k.values["items"].([]any); isTuple {
		n.firstItems = k.schemaList("items")
		n.otherItems = k.schema("additionalItems")
		return
	}
	n.firstItems = k.schemaList("prefixItems") // a later draft's word, which pydantic and zod write for tuples
	n.otherItems = k.schema("items")
}

func (k keywords) readObject(n *node) {
	n.fieldCount = k.countRange("minProperties", "maxProperties")
	n.properties = k.schemasByName("properties")
	n.otherFields = k.schema("additionalProperties")
	n.propertyNames = k.schema("propertyNames")
	n.required = k.names("required")
	n.watch(n.required...)

	byPattern := k.schemasByName("patternProperties")
	for _, source := range slices.Sorted(maps.Keys(byPattern)) {
		compiled := k.pattern("patternProperties", source)
		if compiled == nil {
			n.otherFields = nil // any field may be one that the pattern allows
			continue
		}
		n.patternFields = append(n.patternFields, patternField{compiled, byPattern[source]})
	}
	k.readDependencies(n)
}

func (k keywords) readDependencies(n *node) {
	dependencies, isGiven := k.object("dependencies")
	if !isGiven {
		return
	}
	n.dependentFields = map[string][]string{}
	n.dependentSchemas = map[string]*node{}
	for _, name := range slices.Sorted(maps.Keys(dependencies.values)) {
		n.watch(name)
		if _, isList := dependencies.values[name].([]any); isList {
			n.dependentFields[name] = dependencies.names(name)
			n.watch(n.dependentFields[name]...)
		} else {
			n.dependentSchemas[name] = dependencies.schema(name)
		}
	}
}

func (n *node) watch(names ...string) {
	for _, name := range names {
		if n.watchedFields == nil {
			n.watchedFields = map[string]bool{}
		}
		n.watchedFields[name] = true
	}
}
