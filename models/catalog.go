package models

import "time"

// StoredCatalog is one numbered version of the catalog.
type StoredCatalog struct {
	Version   int32 `gorm:"primaryKey;autoIncrement:false"`
	Source    string
	IsSample  bool
	AppliedBy string
	CreatedAt time.Time
}

// TableName implements GORM's Tabler.
func (StoredCatalog) TableName() string { return "catalogs" }
