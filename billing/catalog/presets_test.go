package catalog_test

import (
	"strings"
	"testing"

	"farebox/billing/catalog"
)

func TestEveryPresetIsAValidCatalogThatTakesAnUpstream(t *testing.T) {
	if len(catalog.PresetNames()) != 5 {
		t.Fatalf("got the presets %v", catalog.PresetNames())
	}
	for _, name := range catalog.PresetNames() {
		for _, upstream := range []string{"", "http://127.0.0.1:9/base"} {
			source, _ := catalog.Preset(name, upstream)
			parsed, err := catalog.Parse(source)
			if err == nil {
				err = parsed.CheckOwnRoutes(false)
			}
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if (parsed.Upstream != nil) != (upstream != "") {
				t.Errorf("%s: got the upstream %v for %q", name, parsed.Upstream, upstream)
			}
		}
	}
}

func TestAMisspeltPresetIsToldTheNearest(t *testing.T) {
	if _, err := catalog.Preset("pre-paid", ""); err == nil || !strings.Contains(err.Error(), `Did you mean "prepaid"?`) {
		t.Errorf("got %v", err)
	}
}
