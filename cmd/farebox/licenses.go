package main

import (
	_ "embed" // for the list
	"fmt"
)

//go:embed THIRD_PARTY_LICENSES.txt
var thirdPartyLicenses string

type licensesCommand struct{}

func (licensesCommand) Run() error {
	_, err := fmt.Print(thirdPartyLicenses)
	return err
}
