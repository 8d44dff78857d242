package host

import (
	"context"
	"testing"

	"google.golang.org/grpc"

	"github.com/kronet-pn/kronet/engine/diag"
	pb "github.com/kronet-pn/kronet/plugin/kronetv1"
)

// firstRelease lists no features. Any other call panics.
type firstRelease struct{ pb.KronetServiceClient }

func (firstRelease) GetCapabilities(context.Context, *pb.GetCapabilitiesRequest, ...grpc.CallOption) (*pb.GetCapabilitiesResponse, error) {
	return &pb.GetCapabilitiesResponse{}, nil
}

func TestAnOlderPluginIsNotSentWhatItWouldIgnore(t *testing.T) {
	var c Client
	c.link.Store(&link{service: firstRelease{}})
	if _, err := c.Analyze(t.Context(), Model{}, nil, Options{Sensitivity: []string{AllConstants}}); diag.KindOf(err) != diag.Unsupported {
		t.Errorf("sensitivities: got %v", err)
	}
	if err := c.Study(t.Context(), Model{}, Request{PropertyFiles: []PropertyFile{{}}}, Options{}, nil); diag.KindOf(err) != diag.Unsupported {
		t.Errorf("property files: got %v", err)
	}
}
