// Listlicenses writes the licences of everything that is linked into a command, on any platform that is released.
// It fails on a module whose licence is missing, unknown or not yet accepted. `make generate` runs it.
package main

import (
	"fmt"
	"os"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: listlicenses PACKAGE FILE")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "listlicenses:", err)
		os.Exit(1)
	}
}

func run(command, file string) error {
	components, err := linkedInto(command)
	if err != nil {
		return err
	}
	for _, c := range components {
		if err := c.readLicenses(); err != nil {
			return fmt.Errorf("%s %s: %w", c.name, c.version, err)
		}
	}
	return os.WriteFile(file, []byte(render(components)), 0o644)
}
