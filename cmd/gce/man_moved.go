package main

import (
	"fmt"
	"strings"
)

// A manualPlace is a page of the manual, or one "## " section of it.
type manualPlace struct {
	topic   string
	section string // empty for the whole page
}

// movedTopics says where the text of each former page is now. Released
// programs and their messages name these topics, so none is ever dropped.
var movedTopics = map[string]manualPlace{
	"console":     {topic: "users", section: "Use the console"},
	"containers":  {topic: "apps", section: "Containers"},
	"frontends":   {topic: "hosts"},
	"live":        {topic: "clients", section: "The live protocol"},
	"lock-api":    {topic: "clients", section: "The lock API"},
	"package-api": {topic: "clients", section: "The package API"},
	"publishing":  {topic: "authors"},
}

// findTopic returns the Markdown for a topic. For one that has moved, a first line says where to.
func findTopic(pages map[string]string, topic string) (text string, found bool) {
	if page, ok := pages[topic]; ok {
		return page, true
	}
	place, ok := movedTopics[topic]
	if !ok {
		return "", false
	}
	text, found = pages[place.topic]
	if place.section != "" {
		text, found = manualSection(text, place.section)
	}
	return fmt.Sprintf("The topic %q is now part of `gce man %s`.\n\n%s", topic, place.topic, text), found
}

// manualSection returns the "## " section of a page that has that heading, with its subsections.
func manualSection(page, heading string) (section string, found bool) {
	_, rest, found := strings.Cut(page, "\n## "+heading+"\n")
	body, _, _ := strings.Cut(rest, "\n## ")
	return "## " + heading + "\n" + body, found
}
