package catalog

import (
	"slices"
	"strings"
)

// ListedHeader is a header of the dialect, for those who document it.
type ListedHeader struct {
	Name string
	// Variables are those in its value, without the $.
	Variables []string
	When      []string
}

// Headers lists the dialect's headers.
func (d *Dialect) Headers() []ListedHeader {
	listed := make([]ListedHeader, len(d.headers))
	for i, header := range d.headers {
		listed[i] = ListedHeader{Name: header.name, When: header.when}
		for _, found := range mention.FindAllString(header.template, -1) {
			if found != "$$" {
				listed[i].Variables = append(listed[i].Variables, strings.Trim(found, "${} "))
			}
		}
	}
	return listed
}

// HeaderWith names the first header whose value has the variable, or is empty.
func (d *Dialect) HeaderWith(variable string) string {
	for _, header := range d.Headers() {
		if slices.Contains(header.Variables, variable) {
			return header.Name
		}
	}
	return ""
}

// SinglesOut reports whether refusals by the limit with this name have a form of their own.
func (d *Dialect) SinglesOut(code, limit string) bool {
	_, found := d.errors[code+"."+limit]
	return found
}
