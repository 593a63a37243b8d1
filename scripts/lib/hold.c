/* For Windows: hold.exe FILE TEXT adds TEXT to FILE, says "held", and keeps every other program
   out of it until standard input ends. */

#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **args) {
    if (count != 3) {
        return 2;
    }
    HANDLE file = CreateFileA(args[1], GENERIC_WRITE, 0, NULL, OPEN_EXISTING, 0, NULL);
    if (file == INVALID_HANDLE_VALUE) {
        return 1;
    }
    DWORD written;
    SetFilePointer(file, 0, NULL, FILE_END);
    WriteFile(file, args[2], strlen(args[2]), &written, NULL);
    puts("held");
    fflush(stdout);
    while (getchar() != EOF) {}
    return 0;
}
