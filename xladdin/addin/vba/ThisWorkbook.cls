Option Explicit

Private WithEvents Watched As Application

Private Sub Workbook_Open()
    Set Watched = Application
    Watched_WorkbookOpen ThisWorkbook
End Sub

' A workbook that is still opening may refuse changes, so the work waits until Excel is idle.
Private Sub Watched_WorkbookOpen(ByVal Wb As Workbook)
    On Error Resume Next
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!TenorbookIdle"
End Sub
