package catalog

import (
	"fmt"
	"slices"
)

const (
	maxGroups             = 100
	maxGroupsPerOperation = 4
)

// readLimits reads a `limits` list. Base says whose they are.
func readLimits(f *fields, base LimitSpec, scopes ...Scope) (limits []Limit) {
	list := f.get("limits")
	if list == nil || list.kind == emptyNode {
		return nil
	}
	for i, item := range list.oneOrMany() {
		if i == MaxLimitsInList {
			f.problems.add(item.line, fmt.Sprintf("the list has more than %d limits", MaxLimitsInList), "Remove some.")
			break
		}
		spec, problems := base, len(f.problems)
		if f.object(item, spec.read); len(f.problems) > problems {
			continue
		}
		if limit, err := spec.checked(limits, scopes); err != nil {
			f.report(item.line, "limits", err)
		} else {
			limits = append(limits, limit)
		}
	}
	return limits
}

func (s *LimitSpec) read(f *fields) {
	count := wholeBetween(1, MaxLimit)
	optional(f, "requests", &s.Requests, count)
	optional(f, "per", &s.Per, textUpTo(maxTitle))
	optional(f, "burst", &s.Burst, count)
	optional(f, "in_flight", &s.InFlight, count)
	optional(f, "ips", &s.IPs, count)
	optional(f, "by", (*string)(&s.By), textUpTo(maxTitle))
	optional(f, "name", &s.Name, parseName)
}

func (c *Catalog) readGroups(d *decoder, section *node) {
	if section == nil {
		return
	}
	for _, entry := range d.named(section, maxGroups) {
		group := &Group{Name: entry.key}
		d.object(entry, func(f *fields) { group.Limits = readLimits(f, LimitSpec{Group: group.Name}, ByKey, ByAccount, ByIP) })
		c.Groups = append(c.Groups, group)
	}
}

// Group returns the group with this name, or nil.
func (c *Catalog) Group(name string) *Group {
	if at := slices.IndexFunc(c.Groups, func(g *Group) bool { return g.Name == name }); at >= 0 {
		return c.Groups[at]
	}
	return nil
}

func (c *Catalog) readOperationLimits(f *fields, o *Operation) {
	scopes := []Scope{ByKey, ByAccount, ByIP}
	if o.Public {
		scopes = []Scope{ByIP}
	}
	o.Limits = readLimits(f, LimitSpec{Operation: o.Name}, scopes...)
	o.owners = []string{operationOwner(o.Name)}
	o.ipLimits = slices.Concat(c.ipLimits, byIP(o.Limits))
	known := namesOf(c.Groups, func(g *Group) string { return g.Name })
	for _, name := range readNames(f, "group", known, maxGroupsPerOperation) {
		group := c.Group(name)
		if o.Public && len(byIP(group.Limits)) == 0 {
			f.problems.add(f.node.keyLine, f.node.label()+" is public, so the limits of the group "+quoted(name)+" would not apply to it",
				"Give the group a limit by ip, or remove public.")
		}
		o.Groups = append(o.Groups, group)
		o.owners = append(o.owners, groupOwner(name))
		o.ipLimits = append(o.ipLimits, byIP(group.Limits)...)
	}
}

// readNames reads one name or a list of them, each of which must be known. Repeats are dropped.
func readNames(f *fields, key string, known []string, limit int) (names []string) {
	list := f.get(key)
	if list == nil {
		return nil
	}
	items := list.oneOrMany()
	if len(items) == 0 || len(items) > limit {
		f.problems.add(list.keyLine, fmt.Sprintf("%s must have from 1 to %d names", key, limit), "Correct the list, or remove the line.")
		return nil
	}
	for _, item := range items {
		var name string
		if scalar(f.decoder, item, &name, oneOf(known...)) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func oneOf(choices ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		switch {
		case slices.Contains(choices, text):
			return text, nil
		case len(choices) == 0:
			return "", &mistake{quoted(text) + " is not defined", "Define it at the top level first."}
		default:
			return "", &mistake{quoted(text) + " is not known", suggestion(text, choices)}
		}
	}
}

func namesOf[T any](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}
