package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"farebox/billing/catalog"
)

const catalogFile = "farebox.yaml"

type initCommand struct {
	Preset   string `placeholder:"NAME" xor:"start" help:"Start from a ready-made catalog: ${presets}."`
	OpenAPI  string `name:"openapi" placeholder:"FILE" xor:"start" help:"Start from an OpenAPI 3 or Swagger 2.0 description, in JSON or YAML."`
	Upstream string `placeholder:"URL" help:"The API to put Farebox in front of."`
	APIHost  string `name:"api-host" placeholder:"HOST" help:"As for serve: lets the description's operations use paths such as /login."`
}

func (c *initCommand) Run() error {
	upstream, err := parseUpstream(c.Upstream)
	if err != nil {
		return err
	}
	if c.OpenAPI != "" {
		return c.fromOpenAPI(upstream)
	}
	source := catalog.Starter(c.Upstream)
	if c.Preset != "" {
		if source, err = catalog.Preset(c.Preset, c.Upstream); err != nil {
			return err
		}
	}
	if err := writeNew(catalogFile, source); err != nil {
		return err
	}
	fmt.Printf("Wrote %s. Describe your API in it, then run:\n\n  farebox serve --catalog %[1]s\n", catalogFile)
	return nil
}

// writeNew overwrites nothing, and leaves nothing half written.
func writeNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and was left as it is. Move it away to start afresh", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
