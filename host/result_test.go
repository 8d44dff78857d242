package host

import (
	"reflect"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/kronet-pn/kronet/plugin/kronetv1"
)

// A field that is added to the message and forgotten in decodeResult fails here.
func TestEveryFieldOfTheMessageReachesTheResult(t *testing.T) {
	samples := map[protoreflect.Kind]any{
		protoreflect.BoolKind: true, protoreflect.StringKind: "1", protoreflect.DoubleKind: 1.0, protoreflect.Int64Kind: int64(1),
	}
	fields := new(pb.Result).ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		field, message := fields.Get(i), &pb.Result{Value: &pb.Result_Number{}}
		value := message.ProtoReflect().NewField(field)
		switch {
		case field.IsList():
			value.List().Append(value.List().NewElement())
		case field.Message() == nil:
			value = protoreflect.ValueOf(samples[field.Kind()])
		}
		message.ProtoReflect().Set(field, value)
		if result, err := decodeResult(message); err != nil || reflect.ValueOf(result).IsZero() {
			t.Errorf("decodeResult drops %s (error: %v)", field.Name(), err)
		}
	}
}
