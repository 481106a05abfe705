package main

import (
	_ "embed" // For the demo's plans.
	"fmt"
	"regexp"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

//go:embed catalog.yaml
var ownPlans string

var shortLimit = regexp.MustCompile(`requests: \d+, per: (second|minute|hour|day)(, burst: \d+)?`)

// catalogs returns the one that visitors get, and the version before it, under which the history is made.
func catalogs(preset string) (past, present *catalog.Catalog, err error) {
	source, err := catalogSource(preset)
	if err != nil {
		return nil, nil, err
	}
	if present, err = catalog.Parse([]byte(source)); err != nil {
		return nil, nil, err
	}
	// A day's calls come in a fraction of a second, which no real limit would allow. And only a user who
	// joins by invitation has no personal account, which would open in place of the company's.
	source = shortLimit.ReplaceAllString(source, "requests: 100000, per: $1") + "\nsignup: invitation\n"
	past, err = catalog.Parse([]byte(source))
	return past, present, err
}

// catalogSource is a preset as it is, or else the sample API's operations under plans that sell a little of everything.
func catalogSource(preset string) (string, error) {
	if preset == "" {
		sample := string(catalog.Sample())
		return ownPlans + sample[strings.Index(sample, "\noperations:"):], nil
	}
	if names := catalog.PresetNames(); !slices.Contains(names, strings.ToLower(preset)) {
		return "", fmt.Errorf("there is no preset %q. The presets are %s", preset, strings.Join(names, ", "))
	}
	source, err := catalog.Preset(preset, "")
	return string(source), err
}
