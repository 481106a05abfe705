package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/google/licensecheck"
)

// accepted licences ask no more of a binary than this list gives: their texts, and where the source is.
const accepted = "Apache-2.0 BSD-2-Clause BSD-3-Clause CC0-1.0 ISC MIT MIT-0 MPL-2.0 Unlicense"

// minCoverage is the percentage of a licence file that must be known text. The rest is headings and copyright lines.
const minCoverage = 75

var (
	licenseName = regexp.MustCompile(`(?i)^(un)?(licen[cs]e|copying)([-_.].*)?$`)
	noticeName  = regexp.MustCompile(`(?i)^(notice|patents|copyright)(\.txt|\.md)?$`)
)

// document is a licence or a notice, with its path in the component.
type document struct{ path, text string }

// readLicenses reads the files that govern the linked packages: those in their folders and in every folder above.
func (c *component) readLicenses() error {
	folders := []string{c.root}
	for _, folder := range c.folders {
		for ; len(folder) > len(c.root); folder = filepath.Dir(folder) {
			folders = append(folders, folder)
		}
	}
	slices.Sort(folders)
	for _, folder := range slices.Compact(folders) {
		if err := c.readFolder(folder); err != nil {
			return err
		}
		if len(c.licenses) == 0 { // the root sorts first
			return fmt.Errorf("there is no licence file in %s", c.root)
		}
	}
	slices.Sort(c.licenses)
	c.licenses = slices.Compact(c.licenses)
	return nil
}

func (c *component) readFolder(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		isLicense := licenseName.MatchString(entry.Name()) && filepath.Ext(entry.Name()) != ".go"
		if entry.IsDir() || !isLicense && !noticeName.MatchString(entry.Name()) {
			continue
		}
		path := filepath.Join(folder, entry.Name())
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if isLicense {
			names, err := identify(text)
			if err != nil {
				return fmt.Errorf("%s %w. Read it, and then drop the module or allow for it in cmd/internal/listlicenses/licenses.go", path, err)
			}
			c.licenses = append(c.licenses, names...)
		}
		c.documents = append(c.documents, document{
			path: strings.TrimPrefix(path, c.root+"/"), text: strings.Trim(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n"),
		})
	}
	return nil
}

func identify(text []byte) (names []string, err error) {
	coverage := licensecheck.Scan(text)
	if coverage.Percent < minCoverage {
		return nil, fmt.Errorf("is not a known licence: only %.0f%% of it matches one", coverage.Percent)
	}
	for _, match := range coverage.Match {
		if match.IsURL { // a mention, and no terms
			continue
		}
		if !slices.Contains(strings.Fields(accepted), match.ID) {
			return nil, fmt.Errorf("holds %s, which is not an accepted licence", match.ID)
		}
		names = append(names, match.ID)
	}
	return names, nil
}
