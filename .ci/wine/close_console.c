// Runs the command in the variable COMMAND. At the end of stdin it does what Windows does when the
// user closes the console: it calls the program's handlers on a new thread, and waits for the end.
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

// Windows waits for 5 s. A busy test machine needs more.
enum { PATIENCE_MS = 60000 };

int main(void) {
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (!CreateProcessW(NULL, _wgetenv(L"COMMAND"), NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) {
        fprintf(stderr, "the command does not start: error %lu\n", GetLastError());
        return EXIT_FAILURE;
    }
    while (getchar() != EOF) {
    }

    // A system DLL has the same address in every process.
    void *handlers = (void *)GetProcAddress(GetModuleHandleW(L"kernelbase.dll"), "CtrlRoutine");
    ULONGLONG closed = GetTickCount64();
    BOOL has_ended = handlers &&
                     CreateRemoteThread(child.hProcess, NULL, 0, (LPTHREAD_START_ROUTINE)handlers,
                                        (void *)CTRL_CLOSE_EVENT, 0, NULL) &&
                     WaitForSingleObject(child.hProcess, PATIENCE_MS) == WAIT_OBJECT_0;
    if (!has_ended) {
        TerminateProcess(child.hProcess, EXIT_FAILURE);
        fprintf(stderr, "the command did not end\n");
        return EXIT_FAILURE;
    }
    fprintf(stderr, "it ended %lu ms after the console closed\n", (DWORD)(GetTickCount64() - closed));
    return EXIT_SUCCESS;
}
