package plugin

// The features that GetCapabilities may list. Each names a field of a request that the first release ignores.
const (
	SensitivityFeature   = "sensitivity"
	PropertyFilesFeature = "property_files"
)

// MaxPropertyFileBytes is the size of the largest property file, once it is decoded.
const MaxPropertyFileBytes = 8 << 20
