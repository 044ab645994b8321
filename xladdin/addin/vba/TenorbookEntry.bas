' What Excel and Python call. All else is in classes, which no formula can reach.
Option Explicit
Option Private Module

Public TenorbookHost As New TenorbookCalls

Public Sub TenorbookPressed(control As Object)
    TenorbookHost.Press control.Tag
End Sub

Public Sub TenorbookIdle()
    TenorbookHost.Settle
End Sub

Public Function TenorbookDialog(ByVal text As String, ByVal buttons As Long) As Long
    TenorbookDialog = MsgBox(text, buttons, "Tenorbook")
End Function
