package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const isc = `Copyright 2020 The Library's Authors

Permission to use, copy, modify, and/or distribute this software for any purpose with or without fee is hereby granted,
provided that the above copyright notice and this permission notice appear in all copies.

THE SOFTWARE IS PROVIDED "AS IS" AND THE AUTHOR DISCLAIMS ALL WARRANTIES WITH REGARD TO THIS SOFTWARE INCLUDING ALL
IMPLIED WARRANTIES OF MERCHANTABILITY AND FITNESS. IN NO EVENT SHALL THE AUTHOR BE LIABLE FOR ANY SPECIAL, DIRECT,
INDIRECT, OR CONSEQUENTIAL DAMAGES OR ANY DAMAGES WHATSOEVER RESULTING FROM LOSS OF USE, DATA OR PROFITS, WHETHER IN AN
ACTION OF CONTRACT, NEGLIGENCE OR OTHER TORTIOUS ACTION, ARISING OUT OF OR IN CONNECTION WITH THE USE OR PERFORMANCE OF
THIS SOFTWARE.
`

// list runs on a command that links example.com/library, with those files, on macOS alone.
func list(t *testing.T, library map[string]string) (string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	files := map[string]string{
		"go.mod":                  "module program\ngo 1.26\nrequire example.com/library v1.0.0\nreplace example.com/library => ./library\n",
		"main.go":                 "package main\nfunc main() {}\n",
		"main_darwin.go":          "package main\nimport _ \"example.com/library/used\"\n",
		"library/go.mod":          "module example.com/library\n",
		"library/used/used.go":    "package used\n",
		"library/spare/spare.go":  "package spare\n",
		"library/spare/LICENSE":   "Terms of a package that is not linked.",
		"library/used/license.go": "package used\n",
	}
	for name, text := range library {
		files["library/"+name] = text
	}
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	modules, err := linkedInto(".")
	if err != nil {
		t.Fatal(err)
	}
	if len(modules) != 2 {
		t.Fatalf("%d components are linked, want Go and the library", len(modules))
	}
	err = modules[1].readLicenses()
	return render(modules[1:]), err
}

func TestTheListHoldsTheLicencesAndNoticesOfWhatIsLinked(t *testing.T) {
	listed, err := list(t, map[string]string{"LICENSE": isc, "used/NOTICE": "A notice to pass on."})
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range []string{"ISC\n", isc, "used/NOTICE", "A notice to pass on."} {
		if !strings.Contains(listed, part) {
			t.Errorf("%q is not in:\n%s", part, listed)
		}
	}
	if strings.Contains(listed, "not linked") {
		t.Errorf("a package that is not linked is in:\n%s", listed)
	}
}

func TestAModuleWithoutAnAcceptedLicenceIsRefused(t *testing.T) {
	zeroClause := strings.Replace(isc, ",\nprovided that the above copyright notice and this permission notice appear in all copies", "", 1)
	for cause, library := range map[string]map[string]string{
		"there is no licence file":               {"used/LICENSE": isc},
		"used/COPYING is not a known licence":    {"LICENSE": isc, "used/COPYING": "Ask before you use this."},
		"0BSD, which is not an accepted licence": {"LICENSE": zeroClause},
	} {
		t.Run(cause, func(t *testing.T) {
			if _, err := list(t, library); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("the error is %v", err)
			}
		})
	}
}
