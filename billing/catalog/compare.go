package catalog

import (
	"maps"
	"reflect"
	"slices"

	"github.com/goccy/go-yaml"
)

// Change is a part of a catalog that differs. Name is that of a plan or an operation, and empty for any other section.
type Change struct {
	Section, Name string
	// How is "added", "removed" or "changed".
	How string
}

// Compare lists what differs between two sources that Parse has taken. Comments, order and layout do not count.
func Compare(before, after string) (changes []Change) {
	var old, next map[string]any // YAML as it stands, so that no field is forgotten here
	if yaml.Unmarshal([]byte(before), &old) != nil || yaml.Unmarshal([]byte(after), &next) != nil {
		return []Change{{Section: "catalog", How: "changed"}}
	}
	differences(old, next, func(section, how string) {
		oldParts, _ := old[section].(map[string]any)
		nextParts, _ := next[section].(map[string]any)
		if section != "plans" && section != "operations" {
			changes = append(changes, Change{Section: section, How: how})
			return
		}
		differences(oldParts, nextParts, func(name, how string) { changes = append(changes, Change{section, name, how}) })
	})
	return changes
}

func differences(old, next map[string]any, found func(name, how string)) {
	names := slices.AppendSeq(slices.Collect(maps.Keys(old)), maps.Keys(next))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		was, existed := old[name]
		is, exists := next[name]
		switch {
		case !existed:
			found(name, "added")
		case !exists:
			found(name, "removed")
		case !reflect.DeepEqual(was, is):
			found(name, "changed")
		}
	}
}
