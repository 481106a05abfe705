package catalog

import (
	"slices"
	"strings"
)

const maxEvents = 200

// EventType is a type of event that the upstream publishes, for customers' webhooks.
type EventType struct {
	Name    string
	Summary string // may be empty
}

// HasEvent reports whether the catalog names the type.
func (c *Catalog) HasEvent(name string) bool {
	return slices.ContainsFunc(c.Events, func(e EventType) bool { return e.Name == name })
}

// ownEventFamilies begin the types of Farebox's own events, and of any that a later release adds.
func ownEventFamilies() []string {
	return []string{"allowance", "balance", "credits", "key", "overage", "payment", "webhook"}
}

func (c *Catalog) readEvents(d *decoder, section *node) {
	if section == nil {
		return
	}
	for _, entry := range d.named(section, maxEvents) {
		if family, _, dotted := strings.Cut(strings.ToLower(entry.key), "."); dotted && slices.Contains(ownEventFamilies(), family) {
			d.problems.add(entry.keyLine, "types that begin with "+quoted(family+".")+" are Farebox's own", "Give "+quoted(entry.key)+" another name.")
		}
		event := EventType{Name: entry.key}
		d.object(entry, func(f *fields) { optional(f, "summary", &event.Summary, lineUpTo(maxSummary)) })
		c.Events = append(c.Events, event)
	}
}
