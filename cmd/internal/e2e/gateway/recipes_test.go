package gateway

import (
	"cmp"
	"io"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// answerAsTold gives the answer that the call's own header spells out: a status, and then a body or a header.
func answerAsTold(w http.ResponseWriter, r *http.Request) {
	status, rest, _ := strings.Cut(r.Header.Get("X-Answer"), " ")
	if name, value, isHeader := strings.Cut(rest, ": "); isHeader && rest[0] != '{' {
		w.Header().Set(name, value)
		rest = ""
	}
	code, err := strconv.Atoi(status)
	if err != nil {
		code = http.StatusTeapot // the call should not have come
	}
	w.WriteHeader(code)
	_, _ = io.WriteString(w, rest)
}

func TestEachPricingRecipeChargesWhatItsTableSays(t *testing.T) {
	t.Parallel()
	row := regexp.MustCompile("(?m)^\\| `(\\S+ \\S+) ?([^`]*)` \\|(?: `((\\d+)[^`]*)`)? \\| (\\d+)(?:, with a (\\d+))? \\|$")
	for _, recipe := range strings.Split(string(apptest.Must(os.ReadFile("../../../../docs/recipes.md"))(t)), "\n## ")[1:] {
		title, _, _ := strings.Cut(recipe, "\n")
		t.Run(title, func(t *testing.T) {
			source := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindStringSubmatch(recipe)[1]
			node := apptest.Start(t, apptest.Options{Catalog: source, Upstream: http.HandlerFunc(answerAsTold)})
			key, rows := node.NewCustomer("").Key, row.FindAllStringSubmatch(recipe, -1)
			apptest.Equal(t, "the rows that were understood", len(rows), max(1, strings.Count(recipe, "\n| `")))
			for _, cells := range rows {
				status := apptest.Must(strconv.Atoi(cmp.Or(cells[6], cells[4])))(t)
				node.Do(cells[1], cells[2], "X-Api-Key", key, "X-Answer", cells[3]).Expect(t, status, "X-Credits-Used", cells[5])
			}
		})
	}
}
