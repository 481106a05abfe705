package main

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"

	"farebox/billing/catalog/openapi"
	"farebox/web/peer"
)

// maxNotesShown keeps the next step on the screen. The catalog has every note.
const maxNotesShown = 40

func (c *initCommand) fromOpenAPI(upstream *url.URL) error {
	if _, err := peer.ParseHost(c.APIHost); err != nil {
		return fmt.Errorf("--api-host: %w", err)
	}
	if strings.Contains(c.OpenAPI, "://") {
		return errors.New("--openapi takes a file and fetches nothing. Save the description first")
	}
	file, err := os.Open(c.OpenAPI)
	if err != nil {
		return err
	}
	defer file.Close()
	description, err := io.ReadAll(io.LimitReader(file, openapi.MaxBytes+1))
	if err != nil {
		return err
	}
	made, err := openapi.Convert(description, openapi.Options{Upstream: upstream, HasAPIHost: c.APIHost != ""})
	if err != nil {
		return fmt.Errorf("%s: %w", c.OpenAPI, err)
	}
	if err := writeNew(catalogFile, made.Source); err != nil {
		return err
	}
	fmt.Printf("Wrote %s with %s, at 1 credit each.\n", catalogFile, counted(made.Operations, "operation", "operations"))
	if made.Upstream != "" {
		fmt.Printf("Calls go to %s.\n", made.Upstream)
	}
	printNotes(made.Notes)
	flags := ""
	if c.APIHost != "" {
		flags = " --api-host " + c.APIHost
	}
	fmt.Printf("\nSet your plans and prices in it, then run:\n\n  farebox serve --catalog %s%s\n", catalogFile, flags)
	return nil
}

func printNotes(notes []string) {
	if len(notes) > 0 {
		fmt.Print("\nNot carried over as it was:\n\n")
	}
	for _, note := range notes[:min(len(notes), maxNotesShown)] {
		fmt.Println("  -", note)
	}
	if more := len(notes) - maxNotesShown; more > 0 {
		fmt.Printf("  - And %d more: search %s for NOTE.\n", more, catalogFile)
	}
}
