package models

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
)

// SecretKey is the installation's. It encrypts what must be read back.
type SecretKey []byte

// Sign derives a value that only this installation can, apart from those for any other purpose.
func (k SecretKey) Sign(purpose, text string) []byte {
	mac := hmac.New(sha256.New, k)
	mac.Write([]byte(purpose + "\x00" + text))
	return mac.Sum(nil)
}

// Cipher seals what one owner keeps for one purpose. It chooses its own nonces.
func (k SecretKey) Cipher(purpose, owner string) cipher.AEAD {
	block, _ := aes.NewCipher(k.Sign(purpose, owner)) // fails only for a key of the wrong length
	aead, _ := cipher.NewGCMWithRandomNonce(block)    // fails only for a cipher other than AES
	return aead
}
