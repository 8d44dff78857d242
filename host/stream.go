package host

import (
	"context"
	"errors"
	"io"
	"math/big"

	"google.golang.org/grpc"

	"github.com/kronet-pn/kronet/engine/diag"
	pb "github.com/kronet-pn/kronet/plugin/kronetv1"
)

// event is what the responses of all streaming methods have in common.
type event[Response, Result any] interface {
	*Response
	GetProgress() *pb.Progress
	GetDiagnostic() *pb.Diagnostic
	GetResult() *Result
}

// call makes a streaming request and follows it to its result.
func call[Result, Request, Response any, Event event[Response, Result]](
	ctx context.Context, c *Client,
	method func(pb.KronetServiceClient, context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Response], error),
	request *Request, onProgress func(Progress),
) (*Result, []diag.Warning, error) {
	return follow[Result, Request, Response, Event](ctx, c, method, request, onProgress, func(*Response) error { return nil })
}

// follow is call, and also shows every event to observe.
func follow[Result, Request, Response any, Event event[Response, Result]](
	ctx context.Context, c *Client,
	method func(pb.KronetServiceClient, context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Response], error),
	request *Request, onProgress func(Progress), observe func(*Response) error,
) (result *Result, warnings []diag.Warning, err error) {
	ctx, release := context.WithCancel(ctx)
	defer release()
	l := c.link.Load()
	stream, err := method(l.service, ctx, request)
	if err != nil {
		return nil, nil, c.explain(ctx, l, err, "")
	}
	stage := ""
	for result == nil {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil, nil, errors.New("the kronet plugin ended a request without an answer")
		}
		if err != nil {
			return nil, nil, c.explain(ctx, l, err, stage)
		}
		if err := observe(response); err != nil {
			return nil, nil, err
		}
		event := Event(response)
		if progress := event.GetProgress(); progress != nil {
			stage = progress.GetStage()
			if onProgress != nil {
				onProgress(decodeProgress(progress))
			}
		}
		if problem := event.GetDiagnostic(); problem.GetSeverity() == pb.Severity_SEVERITY_ERROR {
			return nil, nil, decodeError(problem)
		} else if problem != nil {
			warnings = append(warnings, decodeWarning(problem))
		}
		result = event.GetResult()
	}
	return result, warnings, nil
}

func decodeProgress(progress *pb.Progress) Progress {
	decoded := Progress{Stage: progress.GetStage(), Fraction: -1, Detail: progress.GetDetail()}
	if progress.Fraction != nil {
		decoded.Fraction = progress.GetFraction()
	}
	return decoded
}

func decodeLocation(at *pb.Location) diag.Location {
	return diag.Location{Node: at.GetNode(), Line: int(at.GetLine()), Text: at.GetText(), Column: int(at.GetColumn()), File: at.GetFile()}
}

func decodeError(problem *pb.Diagnostic) error {
	return &diag.Error{Kind: diag.Kind(problem.GetKind()), Message: problem.GetMessage(), Location: decodeLocation(problem.GetLocation())}
}

func decodeWarning(problem *pb.Diagnostic) diag.Warning {
	return diag.Warning{Message: problem.GetMessage(), Location: decodeLocation(problem.GetLocation())}
}

func decodeWarnings(problems []*pb.Diagnostic) (warnings []diag.Warning) {
	for _, problem := range problems {
		warnings = append(warnings, decodeWarning(problem))
	}
	return warnings
}

// decodeCount returns nil for a count that was left out.
func decodeCount(decimal string) *big.Int {
	count, _ := new(big.Int).SetString(decimal, 10)
	return count
}
