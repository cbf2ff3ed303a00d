using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Stator.FaultTest.Deployment;

/// <summary>Linux's numbers.</summary>
internal enum Signal
{
    Quit = 3,
    Kill = 9,
    Continue = 18,
    Stop = 19,
}

/// <summary>A process that this run started, and whose output it reads.</summary>
internal sealed class ChildProcess
{
    private readonly Process _process;
    private readonly Signal _endingSignal;
    private volatile bool _wasEnded;

    /// <param name="endingSignal">Ends the process at once, with no chance to finish its work.</param>
    public ChildProcess(ProcessStartInfo start, Signal endingSignal, Action<string> onLine)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        _endingSignal = endingSignal;
        _process = Process.Start(start)!;
        _process.OutputDataReceived += OnData;
        _process.ErrorDataReceived += OnData;
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();

        void OnData(object sender, DataReceivedEventArgs line)
        {
            if (line.Data is not null) onLine(line.Data);
        }
    }

    public bool HasExitedByItself => _process.HasExited && !_wasEnded;

    public void Send(Signal signal)
    {
        // This can fail only if the process has just exited, which those who care find out for themselves.
        if (!_process.HasExited) _ = Kill(_process.Id, (int)signal);
    }

    public async Task<int> WaitAsync()
    {
        await _process.WaitForExitAsync();
        return _process.ExitCode;
    }

    public Task EndAsync()
    {
        _wasEnded = true;
        Send(_endingSignal);
        return WaitAsync();
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);
}
