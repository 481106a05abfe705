package fakestripe

import (
	"fmt"
	"math"
	"slices"
)

// header is what every object has.
type header struct {
	ID       string            `json:"id"`
	Object   string            `json:"object"`
	Created  int64             `json:"created"`
	Livemode bool              `json:"livemode"`
	Metadata map[string]string `json:"metadata"`
}

func (h *header) head() *header { return h }

type object interface{ head() *header }

func (s *Server) nextID(prefix string) string {
	s.counters[prefix]++
	return fmt.Sprintf("%s_%08d", prefix, s.counters[prefix])
}

func (s *Server) newHeader(prefix, kind string, metadata map[string]string) header {
	if metadata == nil {
		metadata = map[string]string{}
	}
	return header{ID: s.nextID(prefix), Object: kind, Created: s.now, Metadata: metadata}
}

type deleted struct {
	ID      string `json:"id"`
	Object  string `json:"object"`
	Deleted bool   `json:"deleted"`
}

// table holds one kind of object, oldest first. An object is also filed under the id of its owner,
// usually a customer, so that a list need not read every row.
type table[T object] struct {
	byID    map[string]T
	byOwner map[string][]T // "" holds every row.
}

func (t *table[T]) add(row T, owner string) {
	if t.byID == nil {
		t.byID, t.byOwner = map[string]T{}, map[string][]T{}
	}
	t.byID[row.head().ID] = row
	t.byOwner[""] = append(t.byOwner[""], row)
	if owner != "" {
		t.byOwner[owner] = append(t.byOwner[owner], row)
	}
}

func (t *table[T]) remove(id, owner string) {
	delete(t.byID, id)
	for _, key := range []string{"", owner} {
		t.byOwner[key] = slices.DeleteFunc(slices.Clone(t.byOwner[key]), func(row T) bool { return row.head().ID == id })
	}
}

func (t *table[T]) all() []T { return t.byOwner[""] }

func (t *table[T]) find(id string) (T, error) {
	row, ok := t.byID[id]
	if !ok {
		return row, noSuch("id", id)
	}
	return row, nil
}

// named returns the object that a parameter names, or nil.
func (t *table[T]) named(p *params, name string) T {
	id := p.str(name)
	row, ok := t.byID[id]
	if !ok && id != "" {
		p.fail(noSuch(name, id))
	}
	return row
}

// idIn returns the id in a parameter, having checked that the object exists.
func (t *table[T]) idIn(p *params, name string) string {
	t.named(p, name)
	return p.str(name)
}

// target returns the object in the path, for an endpoint with no parameters left to read.
func (t *table[T]) target(p *params) (row T, err error) {
	if err := p.done(); err != nil {
		return row, err
	}
	return t.find(p.id)
}

func (t *table[T]) get(p *params) (any, error) { return t.target(p) }

type list[T any] struct {
	Object     string `json:"object"`
	Data       []T    `json:"data"`
	HasMore    bool   `json:"has_more"`
	TotalCount int    `json:"total_count,omitempty"`
}

// firstOf is the start of a list, as it is embedded in another object.
func firstOf[T any](rows []T, limit int) list[T] {
	return list[T]{"list", append([]T{}, rows[:min(limit, len(rows))]...), len(rows) > limit, len(rows)}
}

// list answers with a page of the owner's rows, or of all rows, newest first.
func (t *table[T]) list(p *params, owner string, keep func(T) bool) (any, error) {
	from := max(p.integer("created[gte]", 0), p.integer("created[gt]", -1)+1, p.integer("created", 0))
	to := min(p.integer("created[lte]", math.MaxInt64), p.integer("created[lt]", math.MaxInt64)-1, p.integer("created", math.MaxInt64))
	return pageOf(p, slices.Backward(t.byOwner[owner]), func(row T) bool {
		return row.head().Created >= from && row.head().Created <= to && (keep == nil || keep(row))
	})
}

func pageOf[T object](p *params, rows func(func(int, T) bool), keep func(T) bool) (any, error) {
	limit, after := p.between("limit", 10, 1, 100), p.str("starting_after")
	if err := p.done(); err != nil {
		return nil, err
	}
	page := list[T]{Object: "list", Data: []T{}}
	for _, row := range rows {
		switch {
		case after != "":
			if row.head().ID == after {
				after = ""
			}
		case !keep(row):
		case len(page.Data) == int(limit):
			page.HasMore = true
			return page, nil
		default:
			page.Data = append(page.Data, row)
		}
	}
	if after != "" {
		return nil, noSuch("starting_after", after)
	}
	return page, nil
}

// matches reports whether a value passes a filter that may have been left out.
func matches(filter, value string) bool { return filter == "" || filter == value }
