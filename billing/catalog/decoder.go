package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// decoder reads typed fields from the YAML tree and collects every problem on
// the way. A new field is one line:
//
//	optional(f, "timeout", &operation.Timeout, durationUpTo(maxTimeout))
type decoder struct{ problems Problems }

// fields is a mapping that remembers which keys were asked for, so that the
// others can be reported as unknown.
type fields struct {
	*decoder
	node  *node
	known []string
}

// object calls read with the fields of n, then refuses those that it did not ask for.
func (d *decoder) object(n *node, read func(*fields)) {
	if n.kind != emptyNode && !d.expectMapping(n) {
		return
	}
	f := &fields{decoder: d, node: n}
	read(f)
	for _, child := range n.children {
		if !slices.Contains(f.known, child.key) {
			d.problems.add(child.keyLine, fmt.Sprintf("unknown key %s in %s", quoted(child.key), n.label()), suggestion(child.key, f.known))
		}
	}
}

// entries returns the values of a mapping whose keys the operator chooses.
func (d *decoder) entries(n *node, limit int) []*node {
	if n == nil || n.kind == emptyNode || !d.expectMapping(n) {
		return nil
	}
	if len(n.children) > limit {
		d.problems.add(n.children[limit].keyLine, fmt.Sprintf("%s has more than %d entries", n.label(), limit), "Remove or join some.")
		return n.children[:limit]
	}
	return n.children
}

func (d *decoder) expectMapping(n *node) bool {
	if n.kind != mappingNode && n.kind != brokenNode {
		d.problems.add(n.keyLine, n.label()+" must be a mapping", "Write its entries as indented key: value lines, with no dashes.")
	}
	return n.kind == mappingNode
}

// oneOrMany returns the items of a list, or a lone value as the only item.
func (n *node) oneOrMany() []*node {
	if n.kind != listNode {
		return []*node{n}
	}
	items := make([]*node, len(n.children))
	for i, child := range n.children {
		item := *child
		item.key, item.keyLine = n.key, child.line
		items[i] = &item
	}
	return items
}

func (n *node) label() string {
	if n.key == rootKey {
		return rootKey
	}
	return quoted(n.key)
}

// get returns the value under key, or nil.
func (f *fields) get(key string) *node {
	f.known = append(f.known, key)
	return f.node.child(key)
}

// require is get for a key that must be there. The example shows a valid line.
func (f *fields) require(key, example string) *node {
	n := f.get(key)
	if n == nil {
		f.problems.add(f.node.keyLine, fmt.Sprintf("%s has no %s", f.node.label(), key), "Add a line such as `"+example+"`.")
	}
	return n
}

// optional parses the value under key into target, which keeps its default if the key is absent.
func optional[T any](f *fields, key string, target *T, parse func(string) (T, error)) {
	scalar(f.decoder, f.get(key), target, parse)
}

// scalar parses n, which may be nil, into target, and reports whether it did.
func scalar[T any](d *decoder, n *node, target *T, parse func(string) (T, error)) bool {
	switch {
	case n == nil || n.kind == brokenNode:
	case n.kind == emptyNode:
		d.problems.add(n.keyLine, n.label()+" has no value", "Give it one, or remove the line.")
	case n.kind != scalarNode:
		d.problems.add(n.keyLine, n.label()+" must be a single value, not a list or mapping", "If it starts with a bracket or holds a colon, put it in single quotes.")
	default:
		value, err := parse(strings.TrimSpace(n.text))
		if err == nil {
			*target = value
			return true
		}
		d.report(n.line, n.key, err)
	}
	return false
}

func (d *decoder) report(line int, subject string, err error) {
	m, ok := errors.AsType[*mistake](err)
	if !ok {
		m = &mistake{err.Error(), "Correct the value."}
	}
	d.problems.add(line, strings.Trim(quoted(subject), `"`)+": "+m.cause, m.fix)
}
