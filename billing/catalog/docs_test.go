package catalog

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func readAll(t *testing.T, patterns ...string) map[string]string {
	t.Helper()
	texts := map[string]string{}
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			texts[path] = string(text)
		}
	}
	return texts
}

func TestEveryYAMLExampleInTheDocsIsValid(t *testing.T) {
	found := 0
	for page, text := range readAll(t, "../../docs/*.md", "../../README.md") {
		for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(text, -1) {
			source := block[1]
			if !strings.Contains("\n"+source, "\noperations:") { // a few top-level fields
				source += "plans: {free: {}}\noperations: {a: {match: /a, cost: 1}}\n"
			}
			if _, err := Parse([]byte(source)); err != nil {
				t.Errorf("%s: %v\nin:\n%s", page, err, block[1])
			}
			found++
		}
	}
	if found < 5 {
		t.Errorf("the docs show %d catalogs", found)
	}
}

func TestTheReferenceNamesEveryFieldVariableHeaderAndCode(t *testing.T) {
	var reference string
	for _, text := range readAll(t, "../../docs/catalog.md", "../../docs/limits.md", "../../docs/retries.md", "../../docs/dialects.md", "../../docs/gateway.md") {
		reference += text
	}
	var names []string
	fieldRead := regexp.MustCompile(`(?:optional\(f, |readNames\(f, |f\.get\(|f\.require\()"(\w+)"`)
	for _, source := range readAll(t, "*.go") {
		for _, match := range fieldRead.FindAllStringSubmatch(source, -1) {
			names = append(names, match[1])
		}
	}
	if len(names) < 50 {
		t.Fatalf("found only the fields %v", names)
	}
	c := mustParse(t, withTop(""))
	timeFormat := regexp.MustCompile(`\.reset(\.\w+)$`)
	for name := range c.callVariables().with(refusalVariables()).with(c.answerVariables()).with(c.itemVariables()) {
		if format := timeFormat.FindStringSubmatch(name); format != nil {
			names = append(names, format[1])
		} else {
			names = append(names, "$"+strings.Replace(name, "operations."+c.Operations[0].Name, "operations.NAME", 1))
		}
	}
	names = append(names, c.Dialect.HeaderNames()...)
	names = append(names, PresetNames()...)
	for _, name := range append(names, namesOf(RefusalKinds(), func(kind RefusalKind) string { return kind.Code })...) {
		if !regexp.MustCompile("[`.{ ]" + regexp.QuoteMeta(name) + "[`.:]").MatchString(reference) {
			t.Errorf("the reference lacks %s", name)
		}
	}
}
