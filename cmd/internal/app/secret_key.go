package app

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"farebox/models"
	"farebox/models/postgres"
)

const (
	secretKeyBytes = 32
	makeSecretKey  = "Make one with `openssl rand -hex 32`, keep it safe, and give the same one to every node"
	ifKeyIsLost    = "If it is lost, run `farebox backup`, and restore that in a new place"
)

// CheckSecretKey finds what is wrong with FAREBOX_SECRET_KEY before anything is started.
func CheckSecretKey(given string, config DataConfig) error {
	if given == "" && config.DatabaseURL != "" {
		return errors.New("with --database-url, FAREBOX_SECRET_KEY must be set. " + makeSecretKey)
	}
	if given == "" {
		return nil
	}
	_, err := parseSecretKey(given, "FAREBOX_SECRET_KEY")
	return err
}

func parseSecretKey(text, source string) ([]byte, error) {
	key, err := hex.DecodeString(strings.TrimSpace(text))
	if err != nil || len(key) != secretKeyBytes {
		return nil, fmt.Errorf("%s must have 64 hex digits. %s", source, makeSecretKey)
	}
	return key, nil
}

// secretKey returns the installation's key: the one given, or else the data directory's.
func (d *Data) secretKey(ctx context.Context, given string) ([]byte, error) {
	if err := CheckSecretKey(given, d.config); err != nil {
		return nil, err
	}
	source := "FAREBOX_SECRET_KEY"
	if given == "" {
		source = d.config.SecretKeyFile()
		var err error
		if given, err = d.readOrMakeKeyFile(ctx, source); err != nil {
			return nil, err
		}
	}
	key, err := parseSecretKey(given, source)
	if err != nil {
		return nil, err
	}
	return key, d.DB.Write(ctx, func(tx *models.Tx) error {
		// First, so that a second node waits here and then sees the key that this one has brought.
		wasRestored, err := models.SettingAwaitsSecretKey.Delete(tx)
		if err != nil {
			return err
		}
		switch stored, err := models.SettingSecretKeyCheck.SetOnce(tx, checkOf(key)); {
		case err != nil || stored == checkOf(key):
			return err
		case wasRestored:
			return d.replaceSecretKey(tx, key)
		}
		return fmt.Errorf("the secret key in %s is not the one that this database was set up with. Give it the original. %s", source, ifKeyIsLost)
	})
}

// SecretKeyFile is where a data directory keeps its key.
func (c DataConfig) SecretKeyFile() string { return filepath.Join(c.DataDir, "secret.key") }

// secretKeyPlace names where the key is, for a message. A data directory may still have one that is not in use.
func (d *Data) secretKeyPlace(ctx context.Context) (string, error) {
	check, err := models.SettingSecretKeyCheck.Get(d.DB.Read(ctx))
	if key, _ := d.config.existingSecretKey(""); key != nil && checkOf(key) == check { // one that cannot be read is not in use
		return d.config.SecretKeyFile(), err
	}
	return "FAREBOX_SECRET_KEY", err
}

// existingSecretKey is the one given, or else the data directory's, or else nil.
func (c DataConfig) existingSecretKey(given string) ([]byte, error) {
	if given != "" {
		return parseSecretKey(given, "FAREBOX_SECRET_KEY")
	}
	if c.DatabaseURL != "" {
		return nil, nil
	}
	text, err := os.ReadFile(c.SecretKeyFile())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return parseSecretKey(string(text), c.SecretKeyFile())
}

func checkOf(key []byte) string { return derive(key, "farebox secret key check") }

// derive gives a value that stands for the key without revealing it.
func derive(key []byte, purpose string) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(purpose))
	return hex.EncodeToString(mac.Sum(nil))
}

func (d *Data) readOrMakeKeyFile(ctx context.Context, path string) (string, error) {
	// Asked first: a node that starts beside this one writes the file before the settings.
	wasRestored, err := models.SettingAwaitsSecretKey.Get(d.DB.Read(ctx))
	if err != nil {
		return "", err
	}
	check, err := models.SettingSecretKeyCheck.Get(d.DB.Read(ctx))
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if check != "" && wasRestored == "" {
			return "", fmt.Errorf("this database was set up with a secret key, but %s is missing. Put it back, or set FAREBOX_SECRET_KEY. %s", path, ifKeyIsLost)
		}
		if err := makeKeyFile(path); err != nil {
			return "", fmt.Errorf("make a secret key: %w", err)
		}
	}
	text, err := os.ReadFile(path)
	return string(text), err
}

// makeKeyFile leaves a whole file or none, and never replaces one that another node has just made.
func makeKeyFile(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".secret-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	var key [secretKeyBytes]byte
	_, _ = rand.Read(key[:]) // never fails
	_, err = draft.WriteString(hex.EncodeToString(key[:]) + "\n")
	if err := errors.Join(err, postgres.HandToFolderOwner(draft.Name()), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
