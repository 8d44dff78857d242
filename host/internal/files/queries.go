package files

import (
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/plugin"
	"github.com/kronet-pn/kronet/pnml/source"
)

// ReadProperties returns the text of a property file, decoded as a model is.
func ReadProperties(path string) ([]byte, error) {
	data, err := Read(path, plugin.MaxPropertyFileBytes)
	if err != nil {
		return nil, err
	}
	text, _, err := source.Decode(data)
	if err != nil {
		return nil, diag.Errorf(diag.BadUsage, "cannot read %s: %v", path, err)
	}
	if len(text) > plugin.MaxPropertyFileBytes {
		return nil, tooLarge(path, plugin.MaxPropertyFileBytes)
	}
	return text, nil
}
